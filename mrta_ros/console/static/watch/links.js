// Names that open what they name.

import { button } from "../common/parts.js";

export const linkTo = (watch, kind, name, label = name) =>
  button(label, () => watch.showInFull({ kind, name }), { look: "link" });

export const joined = (parts) => parts.map((part, index) => [index > 0 && ", ", part]);
