import { answer, type Routes } from '../server';
import type { PageState } from './page-state';
import { type Broadcast, MOST_VIEWERS } from './broadcast';

export interface PageFiles {
  readonly html: string;
  readonly script: string;
  readonly style: string;
}

export function pageRoutes(page: PageState, broadcast: Broadcast, { html, script, style }: PageFiles): Routes {
  return {
    '/': (response) => answer(response, 200, html, 'text/html'),
    '/page.js': (response) => answer(response, 200, script, 'text/javascript'),
    '/page.css': (response) => answer(response, 200, style, 'text/css'),
    '/events': (response) => {
      if (!broadcast.admit(response)) answer(response, 503, `The page has ${MOST_VIEWERS} viewers already.`);
    },
    '/series': (response, query) => {
      const kind = query.has('portfolio') ? 'portfolio' : 'symbol';
      const since = Number(query.get('since') ?? 0);
      if (!Number.isSafeInteger(since)) return answer(response, 400, '"since" must be a whole number.');
      const view = page.view({ kind, name: query.get(kind) ?? '' }, since);
      if (view) answer(response, 200, JSON.stringify(view), 'application/json');
      else answer(response, 404, `There is no such ${kind}.`);
    },
  };
}
