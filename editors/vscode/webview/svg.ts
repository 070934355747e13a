/** The page's policy refuses a style element, so a picture's rules are taken out, to go in through the object model. */
export function parse(text: string): { svg: SVGSVGElement; rules: string } {
  const style = /<style>([^<]*)<\/style>/;
  const svg = new DOMParser().parseFromString(text.replace(style, ''), 'image/svg+xml').querySelector('svg');
  if (!svg) {
    throw new Error('The server sent no SVG.');
  }
  return { svg, rules: style.exec(text)?.[1] ?? '' };
}
