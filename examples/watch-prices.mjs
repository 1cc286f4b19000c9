// Feeds a monitor a year of made-up prices and then a crash.
import { createMonitor } from 'tailwatch';

const monitor = createMonitor({ levels: [0.99] });
const percent = (fraction) => `${(100 * fraction).toFixed(2)}%`;

let price = 100;
for (let day = 1; day <= 365; day++) {
  price *= day === 365 ? 0.85 : 1 + 0.01 * Math.sin(day * day);
  const records = await monitor.observe({ symbol: 'ACME', time: new Date(Date.UTC(2025, 0, day)), price });

  for (const record of records) {
    if (record.type === 'rejected') console.error(record.reason);
    if (record.type !== 'risk' || record.warmingUp || !record.tested['0.99'].breach) continue;
    console.log(
      `${record.time.slice(0, 10)} ${record.symbol} returned ${percent(record.return)}`,
      `against a VaR of ${percent(record.tested['0.99'].var)};`,
      `jump probability ${record.jumpProbability.toFixed(2)}`,
    );
  }
}
