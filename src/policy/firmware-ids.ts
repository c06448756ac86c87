/** What boards ship with when nobody has filled in the field. */
const PLACEHOLDERS = [
  /^(.)\1*$/,
  /^0?1234567(89?0?)?(abcdef)?$/,
  /^(none|na|null|unknown|empty|invalid|oem|default(string)?|not(specified|applicable|available|settable|present))$/,
  /^tobefilled|^(system|chassis|baseboard)?serial(number)?$/,
  /^(03000200040005000006000700080009|00020003000400050006000700080009)$/,
  /^12345678123456789?0/,
];

/** A serial, UUID or asset tag from a machine's firmware, or null if it identifies nothing. */
export function meaningful(text: string | null): string | null {
  const core = text?.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '') ?? '';
  return core === '' || PLACEHOLDERS.some((pattern) => pattern.test(core)) ? null : (text?.trim() ?? null);
}
