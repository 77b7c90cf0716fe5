import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Entry } from "../answers.js";

interface PanelProps {
  readonly title: string;
  readonly children: ComponentChildren;
  onClose?(): void;
}

export function Panel({ title, onClose, children }: PanelProps): VNode {
  return (
    <section aria-label={title}>
      <div class="row">
        <h2>{title}</h2>
        {onClose && (
          <button type="button" class="chip" aria-label="Close" onClick={onClose}>
            ×
          </button>
        )}
      </div>
      {children}
    </section>
  );
}

export function Button({ onClick, children }: { onClick(): void; readonly children: ComponentChildren }): VNode {
  return (
    <button type="button" onClick={onClick}>
      {children}
    </button>
  );
}

/** Its content is made only while it is open, as a table can hold thousands of entries. */
export function Fold({ title, children }: { readonly title: string; children(): ComponentChildren }): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{title}</summary>
      {isOpen && children()}
    </details>
  );
}

interface ChoiceProps {
  readonly label: string;
  readonly options: readonly string[];
  readonly value: string | undefined;
  onChoose(option: string): void;
}

export function Choice({ label, options, value, onChoose }: ChoiceProps): VNode {
  return (
    <label>
      {`${label} `}
      <select value={value} onChange={({ currentTarget }) => onChoose(currentTarget.value)}>
        {options.map((option) => (
          <option key={option} value={option}>
            {option}
          </option>
        ))}
      </select>
    </label>
  );
}

interface FormProps {
  readonly verb: string;
  readonly children: ComponentChildren;
  onSubmit(field: (name: string) => string): void;
}

export function Form({ verb, onSubmit, children }: FormProps): VNode {
  return (
    <form
      class="row"
      onSubmit={(event) => {
        event.preventDefault();
        const fields = new FormData(event.currentTarget);
        onSubmit((name) => String(fields.get(name)).trim());
      }}
    >
      {children}
      <button type="submit">{verb}</button>
    </form>
  );
}

export function EntryLine({ entry: { match, action, params } }: { readonly entry: Entry }): VNode {
  const pairs = (values: Entry["match"]): string =>
    Object.entries(values)
      .map(([name, value]) => `${name}=${value}`)
      .join(", ");
  return (
    <code>
      {pairs(match) || "any"} → <b>{action}</b>({pairs(params)})
    </code>
  );
}
