import { isInteractive, say, setFooter } from './print.ts';

const REDRAW_MS = 250;
/** Without a terminal, progress is a line now and then. */
const PLAIN_LINE_MS = 30_000;

/** Keeps the lines up to date until the returned function is called. `shorten` applies only on a terminal. */
export function showLiveLines(lines: () => string[], shorten = (all: string[]): string[] => all): () => void {
  const timer = isInteractive(process.stderr)
    ? setInterval(() => setFooter(shorten(lines())), REDRAW_MS)
    : setInterval(() => say(...lines()), PLAIN_LINE_MS);
  return () => {
    clearInterval(timer);
    setFooter([]);
  };
}
