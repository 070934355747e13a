/**
 * @file The `.gc` language of gchor, as docs/reference/language.md describes it.
 * @license MIT OR Apache-2.0
 *
 * Every keyword is contextual: `stop -> in: repeat` is an interaction. Where a keyword could come next as well as a
 * name, `_name` accepts it too, and the parser follows both readings until the next token or two rule one out.
 *
 * The grammar accepts every valid text, and a few invalid ones, which the language server reports.
 */

const WHITE_SPACE = String.raw`[\p{White_Space}\x1c-\x1f\ufeff]`;
const WORD_PART = String.raw`[\p{L}\p{N}_$#~'][\p{L}\p{N}\p{M}_$#~']*`;

/** The keywords that can stand at a place where a name can. */
const KEYWORDS_THAT_ARE_NAMES = [
  ...['sel', 'branch', 'choice', 'opt', 'par', 'repeat', 'up', 'loop', 'break', 'continue', 'stop'],
  ...['import', 'let', 'in', 'do', 'unless', 'if', 'for', 'var'],
];

/** The words that can stand in an expression both as themselves and as the name of a value. */
const OPERATORS_THAT_ARE_NAMES = ['not', 'object', 'and', 'or', 'in', 'as', 'where'];

/** Of the operators in an expression, the loosest first. */
const BINDING = { or: 1, and: 2, not: 3, comparison: 4, sum: 5, product: 6, negation: 7, member: 8 };

/** Of the tokens that start alike, the one with the higher number wins, even if it is shorter. */
const TOKEN = { filling: 1, duration: 1, doubleBracketComment: 2, templateText: 3 };

const separated = (rule, separator) => seq(rule, repeat(seq(separator, rule)));
const several = (rule, separator) => seq(rule, repeat1(seq(separator, rule)));
const commaList = (rule) => optional(seq(separated(rule, ','), optional(',')));

const name = ($) => choice($.identifier, $.string, alias(choice(...KEYWORDS_THAT_ARE_NAMES), $.identifier));

/** Commas between names are optional. */
const names = (rule) => separated(rule, optional(','));

export default grammar({
  name: 'gchor',

  extras: ($) => [new RustRegex(WHITE_SPACE), $.line_comment, $.block_comment],

  word: ($) => $.identifier,

  supertypes: ($) => [$.step, $.statement, $.expression, $.type],

  conflicts: ($) => [[$.jump], [$.sequence], [$.arguments]],

  rules: {
    source_file: ($) => seq(repeat($.import), optional(choice($._choreography, $.definitions))),

    import: ($) => seq('import', field('path', $.string), $._semicolon),

    // Composition. `;` binds tightest, then `+`, then `|`.

    _choreography: ($) => choice($.let, $._parallel),
    _parallel: ($) => choice($.parallel, $._sum),
    _sum: ($) => choice($.sum, $._sequence),
    _sequence: ($) => choice($.sequence, $.step),

    parallel: ($) => several($._sum, '|'),
    sum: ($) => several($._sequence, '+'),
    sequence: ($) => seq(repeat1(choice(seq($.step, $._semicolon), $.statement)), optional($.step)),

    // The second is the Greek question mark, which is a semicolon in NFC.
    _semicolon: () => choice(';', alias('\u037e', ';')),

    step: ($) =>
      choice(
        $.interaction,
        $.empty,
        $.hole,
        $.block,
        $.group,
        $.labelled,
        $.selection,
        $.opt,
        $.threads,
        $.loop,
        $.repeat,
        $.star_loop,
        $.jump,
        $.call,
        $.if,
        $.for,
      ),

    empty: () => '(o)',
    hole: () => '[]',
    block: ($) => seq('{', $._choreography, '}'),
    group: ($) => seq('(', $._choreography, ')'),

    // Interactions

    interaction: ($) =>
      seq(
        field('sender', $._name),
        choice(seq(choice('->', '→'), field('receiver', $._name)), seq('=>', names(field('receiver', $._name)))),
        ':',
        field('message', $._name),
        optional(field('fields', $.fields)),
        repeat($.timing),
      ),

    timing: ($) => choice(seq(choice('after', 'within'), $.duration), seq('after', 'restart')),
    duration: ($) => choice($._literal_duration, seq($.parenthesized, choice('ms', 's'))),
    _literal_duration: () => token(prec(TOKEN.duration, /\d+(\.\d+)?m?s/)),

    // Choices and threads

    selection: ($) =>
      seq(choice('sel', 'branch', 'choice'), optional(field('decider', $._name)), field('body', $.branches)),
    branches: ($) => seq('{', separated($.branch, '+'), '}'),

    // Directly inside `sel`, `+` binds loosest.
    branch: ($) => seq(choice($._sequence, alias($._parallel_sequences, $.parallel)), repeat($.guard)),
    _parallel_sequences: ($) => several($._sequence, '|'),

    guard: ($) => seq('unless', field('owner', $._name), '%', field('name', $._name), optional(',')),

    opt: ($) => seq('opt', optional(field('decider', $._name)), field('body', $.block)),

    threads: ($) =>
      seq('par', field('parameter', $._name), 'in', names(field('argument', $._name)), field('body', $.block)),

    if: ($) =>
      seq(
        'if',
        field('condition', $.expression),
        field('body', $.block),
        optional(seq('else', field('alternative', choice($.block, $.if)))),
      ),

    // Loops and jumps

    labelled: ($) => seq(field('label', $._name), ':', choice($.block, $.loop, $.repeat, $.for)),

    loop: ($) => seq('loop', $._loop_body),
    repeat: ($) => seq('repeat', optional(field('decider', $._name)), optional($.rounds), $._loop_body),
    rounds: ($) => seq(optional(seq('up', 'to')), alias($.identifier, $.number), 'times'),
    star_loop: ($) => seq('*', $._choreography, '@', field('decider', $._name)),
    for: ($) => seq('for', field('item', $._name), 'in', field('list', $.expression), $._loop_body),

    _loop_body: ($) => field('body', alias($._guarded_block, $.block)),
    _guarded_block: ($) => seq('{', $._choreography, repeat($.guard), '}'),

    jump: ($) => choice('stop', seq(choice('break', 'continue'), optional(field('label', $._name)))),

    // Definitions

    let: ($) => seq($._definitions, 'in', field('body', $._parallel)),

    // A file that is only imported needs no `in`.
    definitions: ($) => $._definitions,
    _definitions: ($) => seq('let', separated($.definition, choice('&', 'let'))),

    definition: ($) => seq(field('name', $._name), optional($.parameters), '=', field('body', $._choreography)),
    parameters: ($) => seq('@', names($._name)),

    call: ($) => seq('do', field('name', $._callee), optional($.filling), optional($.arguments)),
    // Apart from `_name`, so that only after this name `[` opens a filling, and not a comment.
    _callee: name,
    filling: ($) =>
      choice(
        alias(token(prec(TOKEN.filling, '[]')), '[]'),
        seq(alias(token(prec(TOKEN.filling, '[')), '['), $._choreography, ']'),
      ),
    arguments: ($) => seq('with', names($._name)),

    // Variables. These always end in `;`, since `+` also separates branches.

    statement: ($) => choice($.variable, $.assignment),

    variable: ($) =>
      seq(
        'var',
        field('name', $._name),
        choice(seq('=', field('value', $.expression)), seq(':', field('type', $.type), 'at', field('owner', $._name))),
        $._semicolon,
      ),

    assignment: ($) => seq(field('name', $._name), '=', field('value', $.expression), $._semicolon),

    // Fields and types

    fields: ($) => seq('(', commaList($.field), ')'),

    field: ($) =>
      seq(
        field('name', choice($._name, $.message_part)),
        optional(
          choice(
            seq(optional('?'), ':', field('type', $.type)),
            seq('=', field('value', $.expression)),
            field('fields', $.fields),
          ),
        ),
        optional(seq('as', field('alias', $._name))),
        optional($.where),
      ),

    where: ($) => seq('where', $.expression),

    /** `@body`, `@status` or `@id`. */
    message_part: () => new RustRegex(`@${WORD_PART}`),

    type: ($) => choice($.named_type, $.fields, $.union_type, $.qualified_type, $._constant, $.negative_number),
    named_type: ($) => seq(field('name', $.identifier), optional(seq('<', field('item', $.type), '>'))),
    union_type: ($) => prec.left(1, seq($.type, '|', $.type)),
    qualified_type: ($) => prec(2, seq(choice('fresh', 'secret'), $.type)),
    negative_number: ($) => seq('-', $.number),

    // Expressions

    expression: ($) =>
      choice(
        $._constant,
        $._value_name,
        $.message_part,
        $.template,
        $.member,
        $.function_call,
        $.object,
        $.parenthesized,
        $.unary,
        $.binary,
      ),

    _constant: ($) => choice($.number, $.string, $.boolean, $.null),
    _value_name: ($) => choice($.identifier, alias(prec(-1, choice(...OPERATORS_THAT_ARE_NAMES)), $.identifier)),

    member: ($) => prec(BINDING.member, seq($.expression, '.', field('name', choice($.identifier, $.string)))),
    function_call: ($) => seq(field('name', $.identifier), '(', commaList($.expression), ')'),
    object: ($) => seq('object', $.fields),
    parenthesized: ($) => seq('(', $.expression, ')'),

    unary: ($) =>
      choice(
        prec(BINDING.not, seq(field('operator', 'not'), $.expression)),
        prec(BINDING.negation, seq(field('operator', '-'), $.expression)),
      ),

    binary: ($) =>
      choice(
        ...[
          [BINDING.or, 'or'],
          [BINDING.and, 'and'],
          [BINDING.comparison, choice('<', '<=', '>', '>=', '==', '!=', 'in')],
          [BINDING.sum, choice('+', '-')],
          [BINDING.product, choice('*', '/', '%')],
        ].map(([binding, operator]) =>
          prec.left(
            binding,
            seq(field('left', $.expression), field('operator', operator), field('right', $.expression)),
          ),
        ),
      ),

    template: ($) => seq('f"', repeat(choice($.template_text, $.escape, $.interpolation)), token.immediate('"')),
    template_text: () => token.immediate(prec(TOKEN.templateText, /[^"\\{}\r\n]+/)),
    escape: () => token.immediate(choice('\\"', '\\\\', '{{', '}}')),
    interpolation: ($) =>
      seq(
        alias(token.immediate('{'), '{'),
        choice($.expression, seq(field('name', $.identifier), ':', field('type', $.type))),
        '}',
      ),

    // Tokens

    _name: name,

    // Before `identifier`, so that `200` is a number where both could stand.
    number: () => /\d+(\.\d+)?([eE][+-]?\d+)?/,
    identifier: () => new RustRegex(`${WORD_PART}(-${WORD_PART})*`),
    string: () => /"([^"\\\r\n]|\\["\\])*"/,
    boolean: () => choice('true', 'false'),
    null: () => 'null',

    line_comment: () => /(\.\.|\/\/)[^\r\n]*/,
    // `[[]` alone is no comment here, since it also starts the filling of `do X[[]; G]`.
    block_comment: () =>
      token(choice(prec(TOKEN.doubleBracketComment, /\[\[([^\]]|\][^\]])*\]\]/), /\[([^\x5b\]][^\]]*|\[[^\]]+)\]/)),
  },
});
