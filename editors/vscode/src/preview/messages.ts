// What the extension and the preview's page say to each other.
import type {
  Action,
  Choreography,
  Chosen,
  Evidence,
  Format,
  Picture,
  Position,
  Range,
  Selection,
  Simulation,
  View,
} from '../protocol';

/** The simulator's run. It keeps the steps that were undone or that an edit made impossible, so that they can return. */
export interface Run extends Evidence {
  steps: Action[];
  /** For each step, the values that were set. It may be shorter than `steps`. */
  chosen?: Chosen[];
  /** How many of the steps are taken, if they are possible. */
  taken: number;
  /** Where the steps come from, until the user takes another. */
  origin?: string;
  /** Whether they are those of a test that did not pass. */
  hasFailed?: boolean;
}

export type Move =
  | { type: 'step'; action: Action; chosen?: Chosen }
  | { type: 'seek'; taken: number }
  | { type: 'undo' | 'redo' | 'restart' | 'random' | 'choice' };

/** What the preview shows of its choreography. The view `run` is the simulator. */
export interface Subject extends Selection {
  view: View;
}

/** What a preview returns to when the window is reloaded. */
export interface Bookmark {
  uri: string;
  name?: string;
  subject: Subject;
  run: Run;
  /** Whether the simulator takes sending and receiving as two moves. */
  isApart?: boolean;
}

/** All that the page shows. */
export interface PreviewState extends Bookmark {
  choreographies: Choreography[];
  participants: string[];
  cuts: string[][];
  tests: string[];
  /** With an `error`, this and `simulation` are the last good ones of the same subject, if there were any. */
  picture?: Picture;
  simulation?: Simulation;
  /** The line of the last step that the simulator took. */
  source?: { range: Range; text: string };
  error?: string;
  /** Why there is nothing to draw, when that is no trouble. */
  remark?: string;
}

export type ToPage =
  | { type: 'state'; state: PreviewState }
  | { type: 'cursor'; position: Position }
  /** Asks for `png`, since only the page can draw one. */
  | { type: 'rasterize' };

export type FromPage =
  /** The page has loaded, or has a new size. `width` is that of the widest picture that it can show whole. */
  | { type: 'ready' | 'resize'; width: number }
  | { type: 'apart'; isApart: boolean }
  | { type: 'select'; subject: Subject }
  | { type: 'choose'; name: string }
  | { type: 'reveal'; range: Range }
  /** The pointer or the focus is on a step of the simulator, or has left it. */
  | { type: 'point'; range: Range | null }
  | { type: 'move'; move: Move }
  /** Opens the run of the picture in the simulator. */
  | { type: 'simulate' }
  | { type: 'copy'; format: Format }
  | { type: 'save' }
  | { type: 'png'; base64: string }
  | { type: 'copied' }
  | { type: 'failed'; message: string };

/** Whether two states show the same thing, if perhaps of different texts. */
export function isSameSubject(a: Bookmark, b: Bookmark | undefined): boolean {
  const key = ({ uri, name, subject: { view, participant, cut, test, fault, page } }: Bookmark): string =>
    JSON.stringify([uri, name, view, participant, cut, test, fault, page]);
  return b !== undefined && key(a) === key(b);
}
