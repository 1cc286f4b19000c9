// What the reports share.
import { createHash } from 'node:crypto';
import { bundled } from '../bundles';
import { Markup, markup } from './markup';
import type { Recipe, Rows } from './view';

/** It may load nothing, and run no script but this one. */
export function pageOf(title: string, body: Markup, script?: string): string {
  const allowed = script && `; script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`;
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="content-security-policy" content="default-src 'none'; style-src 'unsafe-inline'${new Markup(allowed ?? '')}">
<title>${title}</title>
<style>${new Markup(bundled('report.css'))}</style>
</head>
<body>
${body}
${script && markup`<script>${new Markup(script)}</script>`}
</body>
</html>
`.text;
}

export function recipeSection({ version, command, files, inputs }: Recipe): Markup {
  return markup`<section id="recipe" class="block"><h3>Settings that reproduce it</h3>
<p>With Tailwatch ${version}, the same inputs and this command give the same figures.</p><pre id="command">${command}</pre>
${files.map(({ name, content }) => markup`<p>${name}</p><pre data-file="${name}">${content}</pre>`)}
${table(['Input', 'Bytes', 'SHA-256'], inputs)}</section>`;
}

export function table(heads: readonly string[], rows: Rows): Markup {
  const body = rows.map(([title, ...cells]) => markup`<tr><th scope="row">${title}</th>${cells.map(cell)}</tr>`);
  return framed(heads, body);
}

export function framed(heads: readonly string[], rows: readonly Markup[]): Markup {
  const head = heads.map((title) => markup`<th scope="col">${title}</th>`);
  return markup`<div class="scroll"><table class="figures"><thead><tr>${head}</tr></thead><tbody>${rows}</tbody></table></div>`;
}

export function cell(text: string): Markup {
  const mark = /^(green|yellow|red)\b/.exec(text)?.[0] ?? (text.includes('*') ? 'significant' : undefined);
  return markup`<td${mark && markup` class="${mark}"`}>${text}</td>`;
}
