// The types of the module that `web/build` generates from `crates/relic-web`.

export default function load(): Promise<unknown>;

export class Debugger {
  constructor(examples: string);
  answer(method: string, target: string, body: Uint8Array): Answer;
  isBusy(): boolean;
  work(): void;
}

export class Answer {
  status(): number;
  mediaType(): string;
  intoBody(): Uint8Array<ArrayBuffer>;
}
