/** Small controls that several panes use. Everything that a user wrote goes in as text, never as markup. */

import { html, noChange, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";

export type Markup = TemplateResult | typeof nothing;

export function valueOf(event: Event): string {
  return (event.target as HTMLInputElement).value;
}

export function short(value: number): string {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e9)) return value.toExponential(2);
  return String(size >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

export function button(
  label: string,
  act: () => unknown,
  options: { title?: string; isOff?: boolean; kind?: string } = {},
): Markup {
  return html`<button type="button" class=${options.kind ?? ""} title=${options.title ?? nothing} ?disabled=${options.isOff} @click=${() => act()}>${label}</button>`;
}

export function toggle(label: string, isOn: boolean, set: (isOn: boolean) => void): Markup {
  const change = (event: Event): void => set((event.target as HTMLInputElement).checked);
  return html`<label class="field"><input type="checkbox" .checked=${live(isOn)} @change=${change} />${label}</label>`;
}

export function menu(
  label: string,
  options: readonly (string | [string, string])[],
  chosen: string | undefined,
  set: (value: string) => void,
): Markup {
  const pairs = options.map((option) => (typeof option === "string" ? [option, option] : option));
  return html`<select aria-label=${label} @change=${(event: Event) => set(valueOf(event))}>
    ${pairs.map(([value, text]) => html`<option value=${value} .selected=${live(value === chosen)}>${text}</option>`)}
  </select>`;
}

export function choice(
  label: string,
  ...rest: [readonly (string | [string, string])[], string | undefined, (value: string) => void]
): Markup {
  return html`<label class="field"><span>${label}</span>${menu(label, ...rest)}</label>`;
}

/** An emptied box gives `undefined`. */
export function numberBox(
  label: string,
  value: number | undefined,
  set: (value?: number) => void,
  min?: number,
): Markup {
  const change = (event: Event): void => {
    const box = event.target as HTMLInputElement;
    if (Number.isFinite(box.valueAsNumber)) return set(box.valueAsNumber);
    // If the value stays the same, no render would fill the box again.
    box.value = String(value ?? "");
    set(undefined);
  };
  return html`<input type="number" step="any" min=${min ?? nothing} aria-label=${label} .value=${String(value ?? "")} @change=${change} />`;
}

export function numberField(label: string, ...rest: [number | undefined, (value?: number) => void, number?]): Markup {
  return html`<label class="field"><span>${label}</span>${numberBox(label, ...rest)}</label>`;
}

export function textField(label: string, value: string, set: (text: string) => void, placeholder: string): Markup {
  const change = (event: Event): void => {
    const text = valueOf(event);
    // If the value stays the same, no render would fill the box again.
    (event.target as HTMLInputElement).value = value;
    set(text);
  };
  return html`<label class="field"><span>${label}</span><input type="text" spellcheck="false" autocapitalize="off" placeholder=${placeholder} .value=${value} @change=${change} /></label>`;
}

/** Controls that a first visit does not need. They open once they matter, and only the user closes them. */
export function tucked(summary: string, isWanted: boolean, content: Markup): Markup {
  return html`<details class="tucked" .open=${isWanted || noChange}><summary>${summary}</summary>${content}</details>`;
}

export function slider(
  label: string,
  value: number,
  [min, max, step]: [number, number, number],
  set: (value: number) => void,
): Markup {
  const input = (event: Event): void => set(Number(valueOf(event)));
  return html`<input type="range" aria-label=${label} min=${min} max=${max} step=${step} .value=${live(String(value))} @input=${input} />`;
}

/** Opens the browser's file dialog. */
export function filePicker(label: string, take: (files: File[]) => unknown): Markup {
  const change = (event: Event): void => {
    const input = event.target as HTMLInputElement;
    take([...(input.files ?? [])]);
    input.value = "";
  };
  const open = (event: Event): void => ((event.target as HTMLElement).nextElementSibling as HTMLElement).click();
  return html`<button type="button" @click=${open}>${label}</button><input type="file" multiple hidden @change=${change} />`;
}

export function save(name: string, content: BlobPart, type = "text/plain"): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function stem(name: string): string {
  return name.replace(/\.[^.]*$/, "");
}

/** Messages mark names with backticks. */
export function prose(text: string): Markup {
  return html`${text.split("`").map((part, index) => (index % 2 === 1 ? html`<code>${part}</code>` : part))}`;
}
