// What the page asks of the allocator's journal: a site's readings, or the latest events.

import { get } from "../common/api.js";
import { h } from "../common/dom.js";
import { empty } from "../common/parts.js";
import { ago, dateOf } from "../common/wording.js";

const LEAST_MILLISECONDS_BETWEEN = 1000;
const EVENTS_MILLISECONDS = 2000;

/** Keeps the answer to the one question that is on show. */
export class Journal {
  constructor(onChange) {
    Object.assign(this, { onChange, question: null });
  }

  /** What is known so far. The question is put again if it failed, or has another `version`. */
  read(path, version) {
    if (this.question?.path !== path) this.question = { path, nextAt: 0 };
    const { question } = this;
    if ((question.error || question.version !== version) && performance.now() >= question.nextAt) {
      Object.assign(question, { version, nextAt: Infinity });
      get(path)
        .then(
          (answer) => ({ answer, error: null }),
          (error) => ({ error: error.message }),
        )
        .then((result) => {
          Object.assign(question, result, {
            nextAt: performance.now() + LEAST_MILLISECONDS_BETWEEN,
          });
          this.onChange();
        });
    }
    return question;
  }
}

export function eventList({ journal, fleet }) {
  const version = Math.floor(performance.now() / EVENTS_MILLISECONDS);
  const { answer, error } = journal.read("events?limit=100", version);
  const entry = ({ stamp, text, given_by: givenBy }) => {
    const told = [ago(stamp, fleet.now), givenBy && `by ${givenBy}`].filter(Boolean).join(" · ");
    return h("li", {}, h("span", {}, text), h("span.quiet", { title: dateOf(stamp) }, told));
  };
  return [
    error && h("p.fault", {}, `The events cannot be shown: ${error}`),
    answer?.events.length === 0 && empty("Commands, alarms and failures will be listed here."),
    h("ol.log", {}, answer?.events.map(entry).reverse()),
  ];
}
