import { plain } from './names';

const BUYS = `buy b bot bought youbought purchase purchased long cover buytocover buycover covershort buytoopen buytoclose
  marketbuy limitbuy stopbuy reinvestshares reinvestment kauf achat compra acquisto koop aankoop kupno köp kjøp
  køb osto покупка alış 買 買い 买入 매수`;
const SALES = `sell s sld sold yousold sale short ss sshort sellshort shortsell shortsale soldshort selltoopen selltoclose
  marketsell limitsell stopsell verkauf vente venta venda vendita verkoop sprzedaż sälj salg myynti продажа satış
  売 売り 卖出 매도`;

const signed = (words: string, sign: 1 | -1) => words.split(/\s+/).map((word) => [plain(word), sign] as const);
const SIGNS = new Map([...signed(BUYS, 1), ...signed(SALES, -1)]);

/** 1 for a purchase and -1 for a sale. Some brokers go on to describe the security: "YOU SOLD APPLE INC". */
export function signOfSide(text: string): 1 | -1 | undefined {
  return SIGNS.get(plain(/^\s*(?:(?:you )?(?:bought|sold)|reinvestment)\b/i.exec(text)?.[0] ?? text.slice(0, 40)));
}
