type Child = Node | string | null;

/** Text is only ever appended as text, whatever a machine has sent. */
export function element(tag: string, attributes: Record<string, string>, ...children: Child[]): HTMLElement {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter((child) => child !== null));
  return node;
}

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

function isSameShell(old: Node, next: Node): boolean {
  return old.cloneNode(false).isEqualNode(next.cloneNode(false));
}

/**
 * Makes `parent` hold the like of `children`, keeping each node that can stay: a click, the focus or a
 * selection then survives the next update. A machine's card carries its id, so it never becomes another's.
 */
export function update(parent: Node, children: readonly Node[]): void {
  for (const [index, next] of children.entries()) {
    const old = parent.childNodes[index];
    if (old === undefined) parent.appendChild(next);
    else if (isSameShell(old, next)) update(old, [...next.childNodes]);
    else parent.replaceChild(next, old);
  }
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}
