import js from '@eslint/js';
import { defineConfig } from 'eslint/config';

/** What `tree-sitter generate` gives a grammar. */
const RULES = [
  'alias',
  'choice',
  'field',
  'grammar',
  'optional',
  'prec',
  'repeat',
  'repeat1',
  'RustRegex',
  'seq',
  'token',
];

export default defineConfig({ ignores: ['target'] }, js.configs.recommended, {
  languageOptions: { globals: Object.fromEntries(RULES.map((name) => [name, 'readonly'])) },
});
