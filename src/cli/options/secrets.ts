import { InputError } from '../../common/errors.ts';

/** The secret in the variable that `flag` names. */
export function secretFromEnvironment(flag: string, name: string): string {
  const secret = process.env[name];
  if (secret !== undefined && secret.trim() !== '') return secret;
  // `--flag "$KEY"` puts the secret where its name should be, and this message goes to the log.
  const isName = /^[A-Z_][A-Z0-9_]{0,47}$/.test(name) && !Object.values(process.env).includes(name);
  throw new InputError(
    isName
      ? `${flag}: the environment variable ${name} is empty or not set. Under sudo, add --preserve-env=${name}`
      : `${flag} takes the name of an environment variable that is set, not the key itself`,
  );
}
