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
const STRING = 'string.quoted.double.gchor';
const CONSTANT = 'constant.language.gchor';
const FIELD = 'variable.other.property.field.gchor';
const FUNCTION = 'support.function.builtin.gchor';
const OPERATOR = 'keyword.operator.gchor';
const SEPARATOR = 'punctuation.separator.gchor';
const PARTICIPANTS = [{ name: PARTICIPANT, match: NAME }];

const comments = [
  { name: 'comment.line.gchor', match: r`(\.\.|//).*$` },
  { name: 'comment.block.gchor', begin: r`\[\[`, end: r`\]\]` },
];

const bracketComment = { name: 'comment.block.gchor', begin: r`\[`, end: r`\]` };

const keyword = (words) => ({ name: KEYWORD, match: word(words) });
const include = (...names) => names.map((name) => ({ include: `#${name}` }));

/** A list of fields or a value also ends at `;`, so that an open one does not colour the rest of the file. */
const CLOSE = r`\)|(?=[;{}])`;
const FIELD_END = r`(?=[,);{}]|${word('as|where')})`;

const constants = [
  { name: STRING, match: QUOTED },
  { name: NUMBER, match: word(r`\d+(?:\.\d+)?(?:[eE][+-]?\d+)?`) },
  { name: CONSTANT, match: word('true|false|null') },
];

const template = {
  name: STRING,
  begin: 'f"',
  end: '"|$',
  patterns: [
    { name: 'constant.character.escape.gchor', match: r`\\.|\{\{|\}\}` },
    {
      name: 'meta.embedded.line.gchor',
      begin: r`\{`,
      end: r`\}|$`,
      patterns: [{ begin: ':', end: r`(?=\})|$`, patterns: include('type') }, ...include('value')],
    },
  ],
};

const value = [
  ...comments,
  bracketComment,
  template,
  ...constants,
  keyword('and|or|not|in'),
  { begin: r`(object)\s*\(`, end: CLOSE, beginCaptures: captures(FUNCTION), patterns: include('fields') },
  { name: FUNCTION, match: r`${NAME}(?=\s*\()` },
  { begin: r`\(`, end: CLOSE, patterns: include('value') },
  { name: FIELD, match: `@?${NAME}` },
  { name: OPERATOR, match: '[-+*/%<>=!]' },
];

const type = [
  ...comments,
  bracketComment,
  ...constants,
  keyword('fresh|secret'),
  { begin: r`\(`, end: CLOSE, patterns: include('fields') },
  { name: 'support.type.primitive.gchor', match: NAME },
];

const fields = [
  ...comments,
  bracketComment,
  { begin: r`\(`, end: CLOSE, patterns: include('fields') },
  { begin: ':', end: FIELD_END, patterns: include('type') },
  { begin: '=', end: FIELD_END, beginCaptures: { 0: { name: OPERATOR } }, patterns: include('value') },
  { match: r`(${word('as')})\s+(${NAME})`, captures: captures(KEYWORD, FIELD) },
  {
    begin: r`(${word('where')})(?!\s*[,):?=])`,
    end: FIELD_END,
    beginCaptures: captures(KEYWORD),
    patterns: include('value'),
  },
  { name: FIELD, match: `@?${NAME}` },
  { name: OPERATOR, match: r`\?` },
];

/** What starts with `begin`, and goes on with a value up to the next `;` or block. */
const beforeValue = (begin, ...scopes) => ({
  begin,
  end: '(?=[;{}])',
  beginCaptures: captures(...scopes),
  patterns: include('value'),
});

const withValues = [
  beforeValue(`(${word('if')})`, KEYWORD),
  beforeValue(r`(for)\s+(${NAME})\s+(${word('in')})`, KEYWORD, FIELD, KEYWORD),
  beforeValue(r`(?:(var)\s+)?(${NAME})\s*(=)(?!>)`, KEYWORD, FIELD, OPERATOR),
  {
    begin: r`(var)\s+(${NAME})\s*:`,
    end: r`(at)\s+(${NAME})|(?=[;{}])`,
    beginCaptures: captures(KEYWORD, FIELD),
    endCaptures: captures(KEYWORD, PARTICIPANT),
    patterns: include('type'),
  },
  { match: r`(after)\s+(${word('restart')})`, captures: captures(KEYWORD, CONSTANT) },
  { match: r`(after|within)\s+(${word(r`\d+(?:\.\d+)?m?s`)})`, captures: captures(KEYWORD, NUMBER) },
  {
    begin: r`(after|within)\s*\(`,
    end: r`\)\s*(m?s)?|(?=[;{}])`,
    beginCaptures: captures(KEYWORD),
    endCaptures: captures(NUMBER),
    patterns: include('value'),
  },
];

// Keywords are contextual, so the places that hold a name come first. The last rule takes any other name whole.
const code = [
  ...comments,
  { name: PARTICIPANT, match: r`${NAME}(?=\s*${ARROW})` },
  { match: r`(${ARROW})(${NAMES})`, captures: captures('keyword.operator.arrow.gchor', PARTICIPANTS) },
  { match: r`(${NAME})\s*(:)(?=\s*(?:\{|${word('loop|repeat|for')}))`, captures: captures(LABEL, SEPARATOR) },
  {
    begin: r`(:)\s*(${NAME})\s*\(`,
    end: CLOSE,
    beginCaptures: captures(SEPARATOR, MESSAGE),
    patterns: include('fields'),
  },
  { match: r`(:)\s*(${NAME})`, captures: captures(SEPARATOR, MESSAGE) },
  {
    begin: r`(do)\s+(${NAME})\s*\[(?!\[)`,
    end: r`\]`,
    beginCaptures: captures(KEYWORD, DEFINITION),
    patterns: include('code'),
  },
  { match: r`(${word('do')})\s*(${NAME})`, captures: captures(KEYWORD, DEFINITION) },
  {
    begin: `(${word('let')}|&)`,
    end: r`(${NAME})(?:\s*(@)(${NAMES}))?|(?=[;{}])`,
    beginCaptures: captures(KEYWORD),
    endCaptures: captures(DEFINITION, OPERATOR, [{ name: 'variable.parameter.gchor', match: NAME }]),
    patterns: [...comments, bracketComment],
  },
  { match: r`(import)\s*(${QUOTED})`, captures: captures(KEYWORD, STRING) },
  ...withValues,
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
  keyword('in|do|with|loop|par|stop|else'),
  { name: CONSTANT, match: r`\(o\)|\[\]` },
  { name: 'keyword.control.operator.gchor', match: '[+|*]' },
  { name: OPERATOR, match: '[@=%]' },
  { name: SEPARATOR, match: '[;,]' },
  bracketComment,
  { match: NAME },
];

export const gchor = {
  scopeName: 'source.gchor',
  patterns: include('code'),
  repository: {
    code: { patterns: code },
    fields: { patterns: fields },
    type: { patterns: type },
    value: { patterns: value },
  },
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
