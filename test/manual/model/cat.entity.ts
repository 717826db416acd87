export declare class Cat {
  id: number;
  name: string;
  color: string;
  age: number;
  owner: { id: number };
  toys: { id: number; name: string }[];
}
