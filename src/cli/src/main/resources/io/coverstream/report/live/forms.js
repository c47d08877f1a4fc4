// The two forms: for the token, and to try a request. Each is built once, so that nothing typed is lost.

function form(action, button, ...fields) {
  const submit = (event) => { event.preventDefault(); action(); };
  return el("form", { submit }, ...fields, el("button", {}, button));
}

function loginSection(then) {
  // A header can hold nothing else, and neither can a token.
  const input = el("input", { id: "token", type: "password", autocomplete: "off", required: "", pattern: "\\s*[!-~]+\\s*" });
  const use = () => { token.set(input.value.trim()); input.value = ""; then(); };
  return section("sign-in", "Token", "It is kept until this tab is closed.", form(use, "Use it", el("label", {}, "The server's token", input)));
}

function answerWords({ kind, lower, upper, threshold, classes }) {
  switch (kind) {
    case "WARM_UP": return "No answer yet: there are too few labels";
    case "THRESHOLD": return `Scores up to ${number(threshold)}`;
    case "INTERVAL": return `${number(lower)} to ${number(upper)}`;
    case "UNBOUNDED": return lower != null ? `${number(lower)} or more` : upper != null ? `${number(upper)} or less` : "Anything";
    case "SET": return classes.join(", ");
    case "EMPTY": return "Nothing";
    default: return kind;
  }
}

const failureLine = ({ reason, message }) => el("p", { class: "FAIL" }, reason && el("b", {}, `${reason}: `), message);

function predictionLines(result) {
  if (result.reason) return [failureLine(result)];
  return [
    terms(result.answers.map((answer) => [`At ${shortPercent(answer.level)}`, el("b", {}, el("bdi", {}, answerWords(answer)))])),
    aside(`After ${plural(result.labels, "label")}.` + (result.warnings.length > 0 ? ` Warnings: ${result.warnings.join(", ")}.` : "")),
  ];
}

function trialSection() {
  const body = el("textarea", { id: "request", rows: 4, spellcheck: "false", input: () => { body.dataset.edited = "true"; } });
  const answer = el("div", { id: "answer", "aria-live": "polite" });
  async function ask() {
    try {
      const result = await call("v1/requests", { dry_run: true }, body.value);
      fill(answer, [result].flat().flatMap(predictionLines), el("details", {}, el("summary", {}, "As JSON"), el("pre", {}, JSON.stringify(result, null, 2))));
    } catch (failure) {
      fill(answer, failureLine(failure));
    }
  }
  return section("try", "Try a request", "It is answered from the present models and is not recorded, so it needs no label. Under a mapping, paste one of your own records.",
    form(ask, "Ask", el("label", {}, "The request, in JSON", body)), answer);
}

/** Offers a request of the group that is shown, until the reader writes their own. */
function suggestRequest(view) {
  const body = document.getElementById("request");
  if (body.dataset.edited || body === document.activeElement) return;
  const groups = view?.chosen && view.chosen.group !== ALL ? [view.chosen.group] : [];
  body.value = JSON.stringify({ tenant: view?.tenant ?? "shop", model: view?.model ?? "default", id: "trial", groups, forecast: 30 });
}
