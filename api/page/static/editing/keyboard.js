// Enter goes to the next field: in a sheet's table, down the column and then to the top of the
// next one. Shift+Enter goes back. The arrows go up and down a column.

import { redrawNow } from "../core/dom.js";

const OPEN =
  "input:not([readonly], :disabled, [type=file]), select:enabled, textarea:not([readonly])";

function inReadingOrder(scope) {
  const inputs = [...scope.querySelectorAll(OPEN)].filter(
    (input) => !input.closest("details:not([open])"),
  );
  const groupOf = (input) => input.closest("table") ?? input;
  const groups = [...new Set(inputs.map(groupOf))];
  const rank = (input) => groups.indexOf(groupOf(input)) * 1000 + Number(input.dataset.column ?? 0);
  return inputs.sort((one, other) => rank(one) - rank(other));
}

export function moveBetweenFields(event) {
  const { target, key, currentTarget: scope } = event;
  if (!target.matches("input, select") || event.isComposing) return;
  const inColumn = target.dataset.column && target.matches("input:not([type])");
  const arrow = inColumn && { ArrowDown: 1, ArrowUp: -1 }[key];
  const step = key === "Enter" ? (event.shiftKey ? -1 : 1) : arrow;
  if (!step) return;
  redrawNow(); // the last keystroke may have added a row
  const inputs = inReadingOrder(scope);
  if (!inputs.includes(target)) return;
  event.preventDefault();
  const next = inputs[inputs.indexOf(target) + step];
  if (next && (!arrow || next.dataset.column === target.dataset.column)) {
    next.focus();
    if (next.matches("input")) next.select();
  } else if (!arrow && step > 0) {
    target.blur();
    scope.querySelector("[data-onward]")?.focus();
  }
}
