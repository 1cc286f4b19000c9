import { historyFigure, parameterFigure } from './calibration-figures';
import type { FitSection } from './calibration-view';
import { curveFigure } from './curve-figure';
import { type Markup, markup } from './markup';
import { pageOf, recipeSection, table } from './parts';
import { plotFigure } from './plot-figure';
import type { Recipe } from './view';

/** One page that needs no other file and no script. */
export function calibrationHtml(sections: readonly FitSection[], recipe: Recipe): string {
  const title = sections.length === 1 ? sections[0].title : `${sections.length} fits`;
  const body = markup`<header><p>Tailwatch calibration</p><h1>${title}</h1></header>
${sections.map((each, i) => section(each, sections.length === 1, i > 0))}
${recipeSection(recipe)}`;
  return pageOf(`Calibration of ${title}`, body);
}

function section(fit: FitSection, isAlone: boolean, isLater: boolean): Markup {
  const { title, description, doubts, cautions, advice, audit, parameters, history, curves = [], tables } = fit;
  const [heads, ...rows] = fit.table;
  const converged = doubts.length === 0;
  const verdict = converged ? 'The fit has converged' : 'The fit has not converged';
  return markup`<section class="${isLater && 'series page'}">
<div class="verdict ${converged ? (cautions.length > 0 ? 'yellow' : 'green') : 'red'}"><h2>${!isAlone && `${title}. `}${verdict}</h2>
${description.map((line) => markup`<p>${line}</p>`)}
${cautions.map((caution) => markup`<p><strong>Caution:</strong> ${caution}.</p>`)}
${!converged && markup`<ul>${doubts.map((doubt) => markup`<li>${doubt}</li>`)}</ul><p>${advice}</p>`}</div>
<div class="block posterior"><h3>Parameters</h3>${table(heads, rows)}
<p class="note">ESS is how many independent draws the chains are worth. R-hat is 1 where they agree.</p></div>
${tables.map(({ name, rows: [top, ...rest] }) => markup`<div class="block posterior"><h3>${name}</h3>${table(top, rest)}</div>`)}
${
  audit !== undefined &&
  markup`<div class="block posterior"><h3>Time step</h3><p>${audit.lead}</p>${table(audit.table[0], audit.table.slice(1))}
${audit.notes.map((note) => markup`<p>${note}</p>`)}</div>`
}
${
  curves.length > 0 &&
  markup`<div class="block"><h3>Curves with no assumed form</h3>${curves.map(curveFigure)}
<p class="note">The line and its 95% band are the splines'. The dashed line is the model's. Both take the volatility as a function of the level alone.</p></div>`
}
${
  history !== undefined &&
  markup`<div class="block"><h3>Volatility</h3>${historyFigure(history)}
<p class="note">It uses later returns as well as earlier ones, so it is no forecast.</p></div>`
}
${fit.plots !== undefined && markup`<div class="block"><h3>The fit</h3>${fit.plots.map(plotFigure)}</div>`}
<h3>Traces and posteriors</h3>
<p class="note">Each chain has a colour, and they should overlap throughout. The lines mark the mean and the 95% interval.</p>
${parameters.map(parameterFigure)}
</section>`;
}
