import type { AlertTracker } from '../sinks/alerts/alert-tracker';
import { pause } from '../sinks/retry';
import type { SharedEvents } from './partition-unit';
import type { Intake } from './intake';
import type { Partitions } from './partitions';
import type { PortfolioUnit } from './portfolio-unit';

/** Another round is needed only if a late event has come during the one before. */
const MOST_ROUNDS = 20;
const ALERTS_WAIT = { tries: 60, pauseMs: 50 };

/**
 * A monitor that loses a unit may finish its writes after its successor has revised the same points for a late event.
 * So before it lets go, it follows the late events too, until none has come since its last write.
 */
export class Amends {
  constructor(
    private readonly events: SharedEvents,
    private readonly partitions: Partitions,
    private readonly intake: Intake,
    private readonly alerts: AlertTracker,
  ) {}

  /** @param portfolios If it has lost that too. It has been stopped. */
  async make(lost: readonly number[], portfolios: PortfolioUnit | undefined): Promise<void> {
    const { events, intake, partitions, alerts } = this;
    const forSymbols = async () => {
      await events.catchUp(() => true);
      const records = partitions.giveLateEvents(lost);
      if (records) intake.includeForAll(records);
      await intake.settled;
      return records !== undefined;
    };
    const hasWritten = [
      lost.length > 0 && (await repeat(forSymbols)),
      portfolios && (await repeat(() => portfolios.amend())),
    ];
    // Its unsent alerts are about to be dropped, and these take back some that it has sent.
    for (let tries = 0; hasWritten.includes(true) && tries < ALERTS_WAIT.tries; tries++) {
      if (alerts.outboxes.every(({ unsent }) => unsent.length === 0)) break;
      await pause(ALERTS_WAIT.pauseMs, undefined);
    }
  }
}

/** @param round Returns whether it has written anything, as this does. */
async function repeat(round: () => Promise<boolean>): Promise<boolean> {
  let rounds = 0;
  while (rounds < MOST_ROUNDS && (await round())) rounds++;
  return rounds > 0;
}
