// What the operator is looking at and typing. All consoles share it.
import { type KioskView, type Row, rowsIn } from '../kiosk/state.ts';

export type Page = 'list' | 'details' | 'unsaved';

export interface UiState {
  /** Null leaves the choice to `pageOf`. */
  page: Page | null;
  selected: Row | null;
  prompt: { label: string; submit(text: string): void } | null;
  typed: string;
  /** Why the last request was refused. */
  message: string | null;
  unsavedTurn: number | null;
}

export function freshUiState(): UiState {
  return { page: null, selected: null, prompt: null, typed: '', message: null, unsavedTurn: null };
}

/** Unsaved reports take the screen as soon as there is no erase to watch. */
export function pageOf({ evidence, rows }: KioskView, { page, selected }: UiState): Page {
  if (page === 'details') return selected === null ? 'list' : page;
  if (evidence.unsaved.length === 0) return 'list';
  return page ?? (rowsIn(rows, 'running', 'countdown').length === 0 ? 'unsaved' : 'list');
}
