export declare class UserType {
  id: number;
}
