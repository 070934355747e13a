/** What a rule's groups are, in order: a scope's name, or the rules for the group's text. */
export function captures(...groups) {
  const capture = (group) => (typeof group === 'string' ? { name: group } : { patterns: group });
  return Object.fromEntries(groups.map((group, index) => [index + 1, capture(group)]));
}
