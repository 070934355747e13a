// Between the engine's lines and columns and the editor's offsets.
import type { ChangeSpec, Text } from '@codemirror/state';

import type { Position, Range } from '../../vscode/src/protocol';
import type { Edit } from './requests';

export function positionOf(text: Text, offset: number): Position {
  const { number, from } = text.lineAt(offset);
  return { line: number - 1, character: offset - from };
}

/** A position past the end of its line or of the text means that end. */
export function offsetOf(text: Text, { line, character }: Position): number {
  if (line >= text.lines) {
    return text.length;
  }
  const { from, to } = text.line(line + 1);
  return Math.min(from + character, to);
}

export function spanOf(text: Text, { start, end }: Range): { from: number; to: number } {
  return { from: offsetOf(text, start), to: offsetOf(text, end) };
}

export function changesOf(text: Text, edits: Edit[]): ChangeSpec {
  return edits.map((edit) => ({ ...spanOf(text, edit.range), insert: edit.text }));
}
