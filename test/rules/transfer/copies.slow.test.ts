import { describeCopies } from './copies.js';

for (const seed of [2, 3]) describeCopies(seed);
