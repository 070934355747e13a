// The TextMate grammars, run by the engine that VS Code uses.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';

import oniguruma from 'vscode-oniguruma';
import textmate from 'vscode-textmate';

import { fences, gchor } from '../syntaxes/gchor.mjs';
import { scribble } from '../syntaxes/scribble.mjs';

await oniguruma.loadWASM(fs.readFileSync(new URL(import.meta.resolve('vscode-oniguruma/release/onig.wasm'))));
const markdown = { scopeName: 'text.html.markdown', patterns: [] };
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => [gchor, fences, scribble, markdown].find(({ scopeName }) => scopeName === scope),
  getInjections: (scope) => (scope === markdown.scopeName ? [fences.scopeName] : []),
});

const KINDS =
  /participant|role|message|label|field|definition\.gchor|protocol\.|parameter|comment|string|numeric|primitive|builtin|language\.gchor|control|storage/;

/** `marked` is the text with the kind of each coloured word after it. Signs are left out. */
async function check(grammar, marked) {
  const tokenizer = await registry.loadGrammar(grammar.scopeName);
  let state = textmate.INITIAL;
  const lines = marked
    .replace(/‹\w+›/g, '')
    .split('\n')
    .map((line) => {
      const { tokens, ruleStack } = tokenizer.tokenizeLine(line, state);
      state = ruleStack;
      return tokens
        .map(({ startIndex, endIndex, scopes }) => {
          const [text, kind] = [line.slice(startIndex, endIndex), KINDS.exec(scopes.at(-1))?.[0].split('.')[0]];
          return kind && /[\p{L}\p{N}]/u.test(text) ? text.replace(/\s*$/, `‹${kind}›$&`) : text;
        })
        .join('');
    });
  assert.equal(lines.join('\n'), marked);
}

test('names may be hyphenated, quoted or spelt like keywords', async () => {
  await check(gchor, 'order-service‹participant›->"Pay // 2"‹participant›: "POST /a\\"[b"‹message›; .. note‹comment›');
  await check(gchor, 'loop‹participant› => stop‹participant›, 银行‹participant›: loop‹message›; stop-word; my-loop');
  await check(
    gchor,
    'let‹control› X‹definition› = [] in‹control› do‹control› X‹definition› [A‹participant› -> in‹participant›: sel‹message›]',
  );
});

test('loops, jumps and threads', async () => {
  await check(
    gchor,
    'outer‹label›: loop‹control› { opt‹control› A‹participant› { break‹control› outer‹label› }; continue‹control›; stop‹control› }',
  );
  await check(
    gchor,
    'repeat‹control› A‹participant› up to‹control› 3‹numeric› times‹control› { repeat‹control› 2‹numeric› times‹control› {',
  );
  await check(gchor, 'repeat‹control› up to‹control› 3‹numeric› times‹control› {');
  await check(gchor, 'par‹control› W‹parameter› in‹control› W1‹participant›, W2‹participant› {');
});

test('fields, which an open bracket does not carry past the interaction', async () => {
  await check(
    gchor,
    'A‹participant› -> B‹participant›: m‹message›(a‹field›?: list‹primitive›<int‹primitive›>, stop‹field› = b‹field›,\n  c‹field›(d‹field› = "x)"‹string›), e‹field› = -1.5‹numeric›, f‹field› = null‹language›); stop‹control›',
  );
  await check(gchor, 'A‹participant› -> B‹participant›: m‹message›(a‹field›;\nstop‹control›');
});

test('imports, definitions and their parameters', async () => {
  await check(gchor, 'import‹control› "a.gc"‹string›; import‹participant› -> if‹participant›: var‹message›');
  await check(gchor, 'let‹control›\n  X‹definition› @ P‹parameter›, Q‹parameter› = stop‹control›');
});

test('conditions, variables, types and times', async () => {
  for (const line of [
    'if‹control› len‹builtin›(a‹field›.b‹field›) + 1‹numeric› in‹control› c‹field› { stop‹control› } else‹control› if‹control› not‹control› d‹field› {',
    'L‹label›: for‹control› x‹field› in‹control› items‹field› { n‹field› = n‹field› + 1‹numeric›; stop‹control› }',
    'var‹control› key‹field›: fresh‹control› string‹primitive› at‹control› Bank‹participant›; var‹control› n‹field› = true‹language›;',
    ': m‹message›(@body‹field›: list‹primitive›<(id‹field›: "a"‹string› | null‹language›)> as‹control› b‹field› where‹control› b‹field›, where‹field›)',
    ': m‹message›(u‹field› = f"‹string›/a/‹string›{id‹field›: int‹primitive›}/b‹string›", v‹field›); stop‹control›',
    ': m‹message› after‹control› 2s‹numeric› within‹control› (n‹field›) ms‹numeric›; : m‹message› after‹control› restart‹language›',
  ]) {
    await check(gchor, line);
  }
});

test('a gc fence is coloured up to its end, and no other fence is', async () => {
  await check(markdown, 'stop\n```gc\n\nstop‹control›;\n[ open‹comment›\n```\nstop\n```gcode\nstop\n```');
  for (const info of ['gchor', '{.gc}', '{gc}', 'GC title="a"', 'gc,ignore']) {
    await check(markdown, `~~~${info}\nstop‹control›\n~~~\nstop`);
  }
});

test('Scribble', async () => {
  await check(scribble, 'global‹storage› protocol‹storage› P‹protocol›(role‹storage› A‹role›) { (* note‹comment› *)');
  await check(
    scribble,
    'rec‹control› X‹label› { data‹message›(Int) from‹control› A‹role› to‹control› B‹role›, C‹role›; // note‹comment›',
  );
});
