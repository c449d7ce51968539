import { describeCopies } from './copies.js';

describeCopies(1, 1);
