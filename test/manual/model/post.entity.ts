export declare class Post {
  id: number;
  tags: string[];
  stats: { scores: number[] };
}
