/** Keeps a part of the panel up with the map, at one request at a time however fast it plays. */

const REST_MS = 200;

export class Follower {
  #wanted = null;
  #answered = null;
  #busy = false;

  /**
   * @template Question, Answer
   * @param {(question: Question) => Promise<Answer>} ask
   * @param {(answer: Answer | Error, question: Question) => void} draw
   */
  constructor(ask, draw) {
    Object.assign(this, { ask, draw });
  }

  /** A question is plain data, or null for none. An answer about another `subject` is dropped. */
  async want(question) {
    this.#wanted = question;
    if (!question) this.#answered = null;
    if (this.#busy) return;
    this.#busy = true;
    while (this.#wanted && JSON.stringify(this.#wanted) !== this.#answered) {
      const asked = this.#wanted;
      const answer = await this.ask(asked).catch((error) => error);
      if (this.#wanted?.subject !== asked.subject) continue;
      this.#answered = JSON.stringify(asked);
      this.draw(answer, asked);
      await new Promise((resolve) => setTimeout(resolve, REST_MS));
    }
    this.#busy = false;
  }
}
