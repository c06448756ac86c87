import { messageOf } from '../../../src/common/errors.ts';
import { type MachineView, type RackView, STATES } from '../../rack/view.ts';
import { detailsOf, machineCard, titleOf } from './cards.ts';
import { byId, element, update } from './dom.ts';

const POLL_MS = 1000;
const TIMEOUT_MS = 5000;

const search = byId<HTMLInputElement>('search');
let rack: RackView | null = null;
let shownState: string | null = null;
const problems: { connection: string | null; action: string | null } = { connection: null, action: null };

function isShown(machine: MachineView): boolean {
  // Without punctuation, a MAC is found in any spelling.
  const folded = (text: string): string => text.toLowerCase().replace(/[\s:.-]/g, '');
  const text = [titleOf(machine), detailsOf(machine), ...machine.disks.map((disk) => disk.serial)].join('|');
  return (shownState === null || machine.state === shownState) && folded(text).includes(folded(search.value));
}

function render(): void {
  const alerts = [problems.connection, problems.action, ...(rack?.warnings ?? [])].filter(
    (text) => text !== null,
  );
  update(
    byId('alerts'),
    alerts.map((text) => element('p', {}, text)),
  );
  document.body.classList.toggle('stale', problems.connection !== null);
  if (rack === null) return;
  const { server, counts, machines } = rack;
  document.title = `${counts.failed > 0 ? `${counts.failed} failed, ` : ''}${counts.done} done · rackwipe`;
  update(byId('server'), [document.createTextNode(server)]);
  const tiles = STATES.map((state) => {
    const look = `count ${state}${counts[state] === 0 ? ' none' : ''}`;
    const attributes = {
      type: 'button',
      class: look,
      'data-state': state,
      'aria-pressed': String(state === shownState),
    };
    return element('button', attributes, element('b', {}, String(counts[state])), state);
  });
  update(byId('counts'), tiles);
  const shown = machines.filter(isShown);
  update(byId('machines'), shown.map(machineCard));
  byId('empty').hidden = shown.length > 0;
  byId('empty').textContent =
    machines.length === 0
      ? 'No machine yet. One that boots from the network appears here.'
      : 'No machine matches.';
}

async function load(path: string, method: string): Promise<void> {
  const response = await fetch(path, { method, signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error((await response.text()).trim());
  rack = await response.json();
}

function confirmErase(machine: MachineView): Promise<boolean> {
  const dialog = byId<HTMLDialogElement>('confirm');
  const who = [titleOf(machine), detailsOf(machine)].filter(Boolean).join(', ');
  byId('question').textContent =
    `Erase every disk of ${who}? That starts when it next boots from the network, or at once if it has booted and is waiting.`;
  dialog.returnValue = 'no';
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener('close', () => resolve(dialog.returnValue === 'yes'), { once: true });
  });
}

async function press(button: HTMLElement): Promise<void> {
  const { action, state } = button.dataset;
  if (state !== undefined) shownState = shownState === state ? null : state;
  const machine = rack?.machines.find(({ id }) => id === button.closest('article')?.dataset.id);
  if (machine !== undefined && (action === 'withdraw' || (await confirmErase(machine)))) {
    problems.action = await load(`api/machines/${machine.id}/${action}`, 'POST').then(
      () => null,
      (error: unknown) => `That did not work for ${titleOf(machine)}: ${messageOf(error)}`,
    );
  }
  render();
}

async function poll(): Promise<void> {
  problems.connection = await load('api/state', 'GET').then(
    () => null,
    (error: unknown) => `No answer from the server, so this page is out of date (${messageOf(error)}).`,
  );
  render();
  setTimeout(poll, POLL_MS);
}

search.addEventListener('input', render);
document.addEventListener('click', ({ target }) => {
  const button = target instanceof Element ? target.closest('button') : null;
  if (button !== null) void press(button);
});
void poll();
