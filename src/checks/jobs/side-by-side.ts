import type { CheckContext } from '../../connectors/services.js';
import { linkedController } from '../../support/deadline.js';

/** Jobs mostly wait, so all are under way at once, whatever `settings.concurrency` says. */
export async function sideBySide<T, R>(
  items: readonly T[],
  context: CheckContext,
  work: (item: T, context: CheckContext) => Promise<R>,
): Promise<R[]> {
  context.signal.throwIfAborted();
  const { controller, release } = linkedController(context.signal);
  try {
    return await Promise.all(items.map((item) => work(item, { ...context, signal: controller.signal })));
  } finally {
    release();
  }
}
