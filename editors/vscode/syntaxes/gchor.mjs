// The TextMate grammars of choreographies, in their own files and in Markdown's fences.
import { captures } from './captures.mjs';

const r = String.raw;
const LETTER = r`[\p{L}\p{M}\p{N}_$#~']`;
const QUOTED = r`"(?:[^"\\]|\\.)*"`;
const NAME = r`(?:${LETTER}++(?:-${LETTER}++)*+|${QUOTED})`;
const NAMES = r`(?:${NAME}|[,\s])*`;
const ARROW = '(?:->|=>|→)';
const word = (words) => r`(?:${words})(?!-?${LETTER})`;

const KEYWORD = 'keyword.control.gchor';
const PARTICIPANT = 'entity.name.type.participant.gchor';
const MESSAGE = 'entity.name.function.message.gchor';
const DEFINITION = 'variable.other.constant.definition.gchor';
const LABEL = 'entity.name.label.gchor';
const NUMBER = 'constant.numeric.gchor';
const SEPARATOR = 'punctuation.separator.gchor';
const PARTICIPANTS = [{ name: PARTICIPANT, match: NAME }];

const comments = [
  { name: 'comment.line.gchor', match: r`(\.\.|//).*$` },
  { name: 'comment.block.gchor', begin: r`\[\[`, end: r`\]\]` },
];

const bracketComment = { name: 'comment.block.gchor', begin: r`\[`, end: r`\]` };

/** A list of fields also ends at `;`, so that an open one does not colour the rest of the file. */
const FIELDS_END = r`\)|(?=[;{}])`;

const fields = [
  ...comments,
  bracketComment,
  { begin: r`\(`, end: FIELDS_END, patterns: [{ include: '#fields' }] },
  { match: r`([:<])\s*(${NAME})`, captures: captures(SEPARATOR, 'support.type.primitive.gchor') },
  {
    match: r`(=)\s*(?:(${QUOTED})|(${word(r`-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?`)})|(${word('true|false|null')}))?`,
    captures: captures('keyword.operator.gchor', 'string.quoted.double.gchor', NUMBER, 'constant.language.gchor'),
  },
  { name: 'variable.other.property.field.gchor', match: NAME },
  { name: 'keyword.operator.gchor', match: r`\?` },
];

// Keywords are contextual, so the places that hold a name come first. The last rule takes any other name whole.
const code = [
  ...comments,
  { name: PARTICIPANT, match: r`${NAME}(?=\s*${ARROW})` },
  { match: r`(${ARROW})(${NAMES})`, captures: captures('keyword.operator.arrow.gchor', PARTICIPANTS) },
  { match: r`(${NAME})\s*(:)(?=\s*(?:\{|${word('loop|repeat')}))`, captures: captures(LABEL, SEPARATOR) },
  {
    begin: r`(:)\s*(${NAME})\s*\(`,
    end: FIELDS_END,
    beginCaptures: captures(SEPARATOR, MESSAGE),
    patterns: [{ include: '#fields' }],
  },
  { match: r`(:)\s*(${NAME})`, captures: captures(SEPARATOR, MESSAGE) },
  {
    begin: r`(do)\s+(${NAME})\s*\[(?!\[)`,
    end: r`\]`,
    beginCaptures: captures(KEYWORD, DEFINITION),
    patterns: [{ include: '#code' }],
  },
  { match: r`(${word('do|let')}|&)\s*(${NAME})`, captures: captures(KEYWORD, DEFINITION) },
  {
    match: r`(repeat)\s+(?:(${NAME})\s+)??(up\s+to\s+)?(\d+)\s+(${word('times')})`,
    captures: captures(KEYWORD, PARTICIPANT, KEYWORD, NUMBER, KEYWORD),
  },
  {
    match: r`(par)\s+(${NAME})\s+(${word('in')})(${NAMES})`,
    captures: captures(KEYWORD, 'variable.parameter.gchor', KEYWORD, PARTICIPANTS),
  },
  {
    match: r`(${word('sel|branch|choice|repeat|opt|unless')})(?:\s+(${NAME}))?`,
    captures: captures(KEYWORD, PARTICIPANT),
  },
  {
    match: r`(${word('break|continue')})(?:\s+(?!${word('in|unless')})(${NAME}))?`,
    captures: captures(KEYWORD, LABEL),
  },
  { name: KEYWORD, match: word('let|in|do|with|loop|par|stop') },
  { name: 'constant.language.gchor', match: r`\(o\)|\[\]` },
  { name: 'keyword.control.operator.gchor', match: '[+|*]' },
  { name: 'keyword.operator.gchor', match: '[@=&%]' },
  { name: SEPARATOR, match: '[;,]' },
  bracketComment,
  { match: NAME },
];

export const gchor = {
  scopeName: 'source.gchor',
  patterns: [{ include: '#code' }],
  repository: { code: { patterns: code }, fields: { patterns: fields } },
};

const FENCE = 'punctuation.definition.markdown';

export const fences = {
  scopeName: 'markdown.gchor.codeblock',
  injectionSelector: ['text.html.markdown', 'text.html.quarto', 'source.mdx']
    .map((scope) => `L:${scope} -markup.fenced_code -markup.raw -markup.code -comment`)
    .join(', '),
  patterns: [
    {
      name: 'markup.fenced_code.block.markdown',
      begin: '(?:^|\\G)\\s*(`{3,}|~{3,})[\\s{.]*((?i:gc|gchor))(?:[\\s,:{}][^`]*)?$',
      end: r`(?:^|\G)\s*(\1[\x60~]*)\s*$`,
      beginCaptures: captures(FENCE, 'fenced_code.block.language.markdown'),
      endCaptures: captures(FENCE),
      patterns: [
        {
          begin: r`(?:^|\G)(?=\s*\S)`,
          while: r`(?:^|\G)(?!\s*[\x60~]{3,}\s*$)`,
          contentName: 'meta.embedded.block.gchor',
          patterns: [{ include: 'source.gchor' }],
        },
      ],
    },
  ],
};
