export declare class Invoice {
  id: number;
  country: string;
  issuedAt: Date;
  total: string;
  customer: { id: number; name: string };
}
