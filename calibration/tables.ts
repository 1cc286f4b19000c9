export const keysOf = <T extends object>(table: T) => Object.keys(table) as (keyof T)[];
export const isIn = <T extends object>(table: T, key: PropertyKey): key is keyof T => key in table;
