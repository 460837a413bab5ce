/* Starts the page. Each script in panels/ looks after one part of index.html, and state.js lists
   the events that join them. */

import { $ } from "./dom.js";
import "./panels/answer.js";
import "./panels/checking.js";
import { describeData, showDataSettings } from "./panels/data.js";
import { openDraft } from "./panels/drafts.js";
import "./panels/fetch.js";
import "./panels/legal.js";
import "./panels/parameters.js";
import "./panels/steps.js";
import { showScreen } from "./screens.js";
import { ask } from "./server.js";
import { state } from "./state.js";

state.settings = await ask("data/settings");
showDataSettings();
showScreen("data");
await openDraft("drafts/current");
await describeData();
if (state.days && state.screen === "data" && !$("data-screen").contains(document.activeElement)) showScreen("answer");
