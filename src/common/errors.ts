/** Bad usage or input. Nothing was written. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** A guard said no. Nothing was written. */
export class RefusedError extends Error {
  override readonly name = 'RefusedError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The name of a system error, such as `EIO`. */
export function codeOf(error: unknown): string | null {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : null;
}

/** For a file that the user named and that could not be read. */
export function unreadableInput(name: string, error: unknown): InputError {
  return new InputError(
    codeOf(error) === 'ENOENT' ? `${name} does not exist` : `cannot read ${name}: ${messageOf(error)}`,
  );
}
