import { messageOf, systemCode, ValidationHookError } from './errors.js';

/** Loads a package that users install only if they need it. */
export async function loadPeer<T>(name: string, purpose: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (error) {
    if (!systemCode(error)?.endsWith('MODULE_NOT_FOUND') || !messageOf(error).includes(name)) throw error;
    throw new ValidationHookError(
      'missing_dependency',
      `${purpose} needs the package ${name}. Run: npm install ${name}`,
      {
        cause: error,
      },
    );
  }
}
