export declare class Money {
  constructor(cents: number);
  cents: number;
  toJSON(): string;
}
