import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';

/** The overrides for one series or column. */
export type Style = readonly dashboard.DynamicConfigValue[];

/** A panel's unit cannot depend on its data. For a database of changes of levels, make this `none`. */
export const RETURN_UNIT = 'percentunit';
export const RETURN_NOTE = 'With `--values levels`, read 100% as a change of one in the level.';

/** With thousands separated, and no currency: the points do not hold one. */
export const MONEY_UNIT = 'locale';

export const heading = (value: string): Style => [{ id: 'displayName', value }];

export const inUnit = (unit: string, decimals?: number): Style => [
  { id: 'unit', value: unit },
  ...(decimals === undefined ? [] : [{ id: 'decimals', value: decimals }]),
];

export const colored = (fixedColor: string): Style => [
  { id: 'color', value: { mode: dashboard.FieldColorModeId.Fixed, fixedColor } },
];

export const dots = (color: string, size: number): Style => [
  ...colored(color),
  { id: 'custom.drawStyle', value: 'points' },
  { id: 'custom.pointSize', value: size },
];

export const line = (color: string, width = 1): Style => [
  ...colored(color),
  { id: 'custom.lineWidth', value: width },
  { id: 'custom.showPoints', value: 'never' },
];

export const UNLISTED: Style = [{ id: 'custom.hideFrom', value: { legend: true, tooltip: false, viz: false } }];

/** Plain at zero, and in this colour above it. */
export const warning = (color: string): Style => [
  { id: 'color', value: { mode: dashboard.FieldColorModeId.Thresholds } },
  {
    id: 'thresholds',
    value: {
      mode: dashboard.ThresholdsMode.Absolute,
      steps: [
        { value: null, color: 'text' },
        { value: 1, color },
      ],
    },
  },
];

export const COLORED_TEXT: Style = [{ id: 'custom.cellOptions', value: { type: 'color-text' } }];

const labelled = (mappings: dashboard.ValueMapping[]): Style => [{ id: 'mappings', value: mappings }, ...COLORED_TEXT];

const special = (match: dashboard.SpecialValueMatch, text: string, color: string): dashboard.ValueMapping => ({
  type: dashboard.MappingType.SpecialValue,
  options: { match, result: { text, color } },
});

export const LIGHTS: dashboard.ValueMapping = {
  type: dashboard.MappingType.ValueToText,
  options: {
    0: { text: 'Green', color: 'green' },
    1: { text: 'Yellow', color: 'yellow' },
    2: { text: 'Red', color: 'red' },
  },
};

export const TRAFFIC_LIGHT = labelled([LIGHTS, special(dashboard.SpecialValueMatch.Null, 'None yet', 'text')]);

export const WARM_UP = labelled([
  special(dashboard.SpecialValueMatch.True, 'WARMING UP', 'orange'),
  special(dashboard.SpecialValueMatch.False, 'Ready', 'text'),
]);

export const KIND_OF_RETURN = labelled([
  special(dashboard.SpecialValueMatch.True, 'Level: 100% means 1', 'orange'),
  special(dashboard.SpecialValueMatch.False, 'Log return', 'text'),
]);

export const SEVERITY = labelled([
  { type: dashboard.MappingType.ValueToText, options: { critical: { color: 'red' }, warning: { color: 'orange' } } },
]);

/** A row's age, so that one that has stopped does not pass for current. */
export const AGE: Style = [...heading('As of'), ...inUnit('dateTimeFromNow')];

export const SYMBOL_LINK: Style = [
  ...heading('Symbol'),
  {
    id: 'links',
    value: [
      {
        title: 'Open the instrument',
        url: '/d/tailwatch-instrument?var-symbol=${__value.raw:percentencode}&${level:queryparam}&${__url_time_range}',
      },
    ],
  },
];
