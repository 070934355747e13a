// The menu that copies and saves the picture, and the picture as a PNG.
import type { Format, Picture } from '../src/protocol';
import { byId, element } from './dom';
import { post } from './host';
import { parse } from './svg';

const TITLES: Record<Format, string> = { svg: 'SVG', mermaid: 'Mermaid', dot: 'DOT', text: 'text' };

/** Twice the pixels keep text sharp on a dense screen. */
const DENSITY = 2;
/** Chromium's limits for a canvas. */
const [MOST_SIDE, MOST_AREA] = [32_000, 250_000_000];

/** In the picture's light colours whatever the theme, since it is meant for a document. */
async function rasterize({ text }: Picture): Promise<HTMLCanvasElement> {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(parse(text).svg))}`;
  await image.decode();
  const { width, height } = image;
  const scale = Math.min(DENSITY, MOST_SIDE / Math.max(width, height), Math.sqrt(MOST_AREA / (width * height)));
  const canvas = element('canvas', '');
  canvas.width = width * scale;
  canvas.height = height * scale;
  canvas.getContext('2d')?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas;
}

function fail(error: unknown): void {
  post({ type: 'failed', message: `Cannot export the picture as PNG. ${String(error)}` });
}

async function copyPng(picture: Picture): Promise<void> {
  const canvas = await rasterize(picture);
  const png = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve));
  if (!png) {
    throw new Error('It is too large.');
  }
  await navigator.clipboard.write([new ClipboardItem({ [png.type]: png })]);
  post({ type: 'copied' });
}

export function sendPng(picture: Picture): void {
  rasterize(picture)
    .then((canvas) => post({ type: 'png', base64: canvas.toDataURL().replace(/^[^,]*,/, '') }))
    .catch(fail);
}

export function renderExports(picture: Picture): void {
  const menu = byId('exports', HTMLElement);
  const entry = (title: string, action: () => void): HTMLElement => {
    const button = element('button', '', title);
    button.addEventListener('click', () => {
      menu.hidePopover();
      action();
    });
    return button;
  };
  menu.replaceChildren(
    entry('Copy as PNG', () => void copyPng(picture).catch(fail)),
    ...(picture.formats ?? []).map((format) =>
      entry(`Copy as ${TITLES[format]}`, () => post({ type: 'copy', format })),
    ),
    entry('Save…', () => post({ type: 'save' })),
  );
}
