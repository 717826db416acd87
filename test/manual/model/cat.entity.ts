export declare class Toy {
  id: number;
  name: string;
  isSafe: boolean;
}

export declare class Cat {
  id: number;
  name: string;
  color: string;
  age: number;
  owner: { id: number; name: string };
  toys: Toy[];
}
