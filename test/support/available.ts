import { inject } from 'vitest';

/** For `describe.skipIf(!available.postgres)`. Also mysql, pgCron, ansible, prometheus and apiSpecs. */
export const available = inject('available');
