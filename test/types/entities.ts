export enum Role {
  Admin = 'ADMIN',
  User = 'USER',
}

export class Tag {
  id!: number;
  name!: string;
  users!: User[];
}

export class Purchase {
  id!: number;
  total!: string;
  quantity!: number;
  user!: User;
}

/** Refers to itself in many ways, which would overwhelm a type that listed every path. */
export class User {
  id!: number;
  name!: string;
  age!: number | null;
  role!: Role;
  isActive!: boolean;
  createdAt!: Date;
  leftAt?: Date | null;
  skills!: string[];
  address!: { city: string };
  settings!: Record<string, unknown>;
  createdBy?: User | null;
  manager!: User;
  mentor!: Promise<User>;
  reports!: User[];
  friends!: Promise<User[]>;
  tags!: Tag[];
  purchases!: Purchase[];

  greet(): string {
    return this.name;
  }
}
