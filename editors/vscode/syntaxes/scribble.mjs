// The TextMate grammar of Scribble and nuScr.
import { captures } from './captures.mjs';

const r = String.raw;
const KEYWORD = 'keyword.control.scribble';
const DECLARATION = 'storage.type.scribble';
const ROLE = 'entity.name.type.role.scribble';

export const scribble = {
  scopeName: 'source.scribble-protocol',
  patterns: [
    { name: 'comment.line.scribble', match: r`(//|\(\*\)).*$` },
    { name: 'comment.block.scribble', begin: r`/\*`, end: r`\*/` },
    { name: 'comment.block.scribble', begin: r`\(\*`, end: r`\*\)` },
    { name: 'string.quoted.double.scribble', match: '"[^"]*"' },
    { match: r`\b(module|import)\s+([\w.]+)`, captures: captures(DECLARATION, 'entity.name.namespace.scribble') },
    { match: r`\b(protocol)\s+(\w+)`, captures: captures(DECLARATION, 'variable.other.constant.protocol.scribble') },
    { match: r`\b(role)\s+(\w+)`, captures: captures(DECLARATION, ROLE) },
    { match: r`\b(do)\s+([\w.]+)`, captures: captures(KEYWORD, 'variable.other.constant.protocol.scribble') },
    { match: r`\b(rec|continue)\s+(\w+)`, captures: captures(KEYWORD, 'entity.name.label.scribble') },
    {
      match: r`\b(from|to|at|connect|disconnect|wrap|and)\s+(\w+(?:\s*,\s*\w+)*)`,
      captures: captures(KEYWORD, [{ name: ROLE, match: r`\w+` }]),
    },
    { name: DECLARATION, match: r`\b(global|local|aux|explicit|nested|type|data|sig|as|new)\b(?!\()` },
    { name: KEYWORD, match: r`\b(choice|or|from|to|at|rec|continue|do|calls)\b(?!\()` },
    { name: 'entity.name.function.message.scribble', match: r`\b\w+(?=\s*\((?!\*)|\s+(?:from|connect)\s+\w)` },
  ],
};
