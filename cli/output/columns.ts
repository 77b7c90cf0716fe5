/** Lines of left-aligned columns. */
export function columns(rows: readonly (readonly (string | number)[])[], indent = "  "): string {
  const widths: number[] = [];
  for (const row of rows)
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, String(cell).length);
  const line = (row: readonly (string | number)[]): string =>
    row.map((cell, at) => String(cell).padEnd(widths[at] ?? 0)).join("  ");
  return rows.map((row) => `${indent}${line(row).trimEnd()}\n`).join("");
}
