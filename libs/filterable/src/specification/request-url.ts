export interface RequestUrl {
  readonly path: string;
  readonly parameters: readonly (readonly [key: string, value: string])[];
}
