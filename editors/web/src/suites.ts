// The row that shows and downloads the tests of one participant.
import { byId } from '../../vscode/webview/dom';
import { download } from './download';
import type { Engine } from './engine';
import { say, warn } from './notice';

const participants = byId('participant', HTMLSelectElement);
const controls = [participants, byId('show-tests', HTMLButtonElement), byId('download', HTMLButtonElement)];

export function chosenParticipant(): string {
  return participants.value;
}

/** `name` is that of the choreography. */
export async function listParticipants(engine: Engine, name: string | undefined): Promise<void> {
  const found = await engine.ask('gchor.participants', { name }).catch(() => ({ participants: [] }));
  const chosen = participants.value;
  // Replacing the options would close the list under a user who is choosing from it.
  if (JSON.stringify([...participants.options].map(({ value }) => value)) !== JSON.stringify(found.participants)) {
    participants.replaceChildren(...found.participants.map((it) => new Option(it, it, false, it === chosen)));
  }
  for (const control of controls) {
    control.disabled = found.participants.length === 0;
  }
}

export async function downloadSuite(engine: Engine, name: string | undefined): Promise<void> {
  const participant = participants.value;
  say(`Generating the tests of \`${participant}\`…`);
  const { tests, verdict, contents } = await engine.ask('suite', { name, participant });
  const file = `${participant.replace(/[^\p{L}\p{N}_-]/gu, '_')}.json`;
  download(file, contents);
  const done = `Downloaded ${tests} ${tests === 1 ? 'test' : 'tests'}`;
  if (verdict === 'undecided') {
    warn(`${done}, although the verdict is undecided.`);
  } else {
    say(`${done}. To run them: \`gchor test ${file} -- PROGRAM\``);
  }
}
