import { alertmanager } from './alertmanager.mjs';
import { influx } from './influx.mjs';
import { kafka } from './kafka.mjs';

export const SERVICES = [influx, alertmanager, kafka];
