import { byId } from '../dom';

const KEY = 'tailwatch-theme';

/** Follows the system's theme until the button is pressed, and then remembers the choice. */
export function startTheme(onChange: () => void): void {
  const button = byId('theme');
  const system = matchMedia('(prefers-color-scheme: dark)');
  let chosen = stored((storage) => storage.getItem(KEY));
  const isDark = () => (chosen ? chosen === 'dark' : system.matches);
  const apply = () => {
    document.documentElement.dataset.theme = isDark() ? 'dark' : 'light';
    button.textContent = isDark() ? 'Light theme' : 'Dark theme';
    onChange();
  };
  button.addEventListener('click', () => {
    const theme = (chosen = isDark() ? 'light' : 'dark');
    stored((storage) => storage.setItem(KEY, theme));
    apply();
  });
  system.addEventListener('change', apply);
  apply();
}

/** A browser may be set to refuse storage. */
function stored<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}
