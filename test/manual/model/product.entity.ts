export declare class Price {
  static fromAmount(text: string): Price;
  cents: number;
  amount: number;
}

export declare class Product {
  id: number;
  price: Price;
}
