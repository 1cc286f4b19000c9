/** The least correlation, and the least number of its standard errors, that are told of. */
const LEAST = { correlation: 0.12, errors: 4.5 };

/**
 * Finds a source that closes after its symbol does. Its change then holds news that the symbol's price shows only in the
 * next period, which no market would leave there if it were known in time.
 */
export class Foresight {
  private price = NaN;
  private implied = NaN;
  private change = NaN;
  private readonly sums = { products: 0, squaredProducts: 0, changes: 0, returns: 0 };

  /** @param implied NaN if the price has none. */
  add(price: number, implied: number): void {
    const { change, sums } = this;
    const move = Math.log(price / this.price);
    const product = change * move;
    if (Number.isFinite(product)) {
      sums.products += product;
      sums.squaredProducts += product * product;
      sums.changes += change * change;
      sums.returns += move * move;
    }
    this.change = Math.log(implied / this.implied);
    this.price = price;
    this.implied = implied;
  }

  /** Between the source's change and the next return, if that is beyond chance. The error allows for changing volatility. */
  get correlation(): number | undefined {
    const { products, squaredProducts, changes, returns } = this.sums;
    const correlation = products / Math.sqrt(changes * returns);
    const isClear = Math.abs(products) > LEAST.errors * Math.sqrt(squaredProducts);
    return isClear && Math.abs(correlation) > LEAST.correlation ? correlation : undefined;
  }
}
