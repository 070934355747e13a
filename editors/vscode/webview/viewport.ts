// Pans and zooms a picture inside a scrolling element, so that scroll bars, the wheel and the arrow keys work as usual.
import { element } from './dom';
import { PinnedHeads } from './heads';

const STEP = 1.25;
const [LEAST_SCALE, MOST_SCALE] = [0.02, 8];
/** A picture that is too wide opens at this scale, at which its text is 11 pixels high. */
const READABLE_SCALE = 0.85;
/** It opens smaller, down to this scale, if it then shows whole. */
const LEGIBLE_SCALE = 0.7;
/** A pointer that moves fewer pixels than this is clicking, not dragging. */
const DRAG_THRESHOLD = 4;

export class Viewport {
  private svg: SVGSVGElement | null = null;
  private heads?: PinnedHeads;
  /** The scale that the user chose. Without one, the picture fits the width as far as it stays readable. */
  private chosen?: number | 'fit';

  constructor(private readonly area: HTMLElement) {
    new ResizeObserver(() => this.resize()).observe(area);
    area.addEventListener('pointerdown', (event) => this.drag(event));
    area.addEventListener('wheel', (event) => this.wheel(event), { passive: false });
    area.addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
      if (ctrlKey || metaKey) {
        return;
      } else if (key === '+' || key === '=') {
        this.zoomIn();
      } else if (key === '-') {
        this.zoomOut();
      } else if (key === '0') {
        this.fit();
      }
    });
  }

  /** `keepPlace` is for a new version of the same picture. */
  show(svg: SVGSVGElement | null, keepPlace: boolean): void {
    const { scrollLeft, scrollTop } = this.area;
    this.svg = svg;
    this.chosen = keepPlace ? this.chosen : undefined;
    const sheet = element('div', 'sheet', ...(svg ? [svg] : []));
    this.area.replaceChildren(sheet);
    this.heads = svg ? PinnedHeads.of(svg) : undefined;
    sheet.append(this.heads?.element ?? '');
    this.resize();
    this.area.scrollTo(keepPlace ? scrollLeft : 0, keepPlace ? scrollTop : 0);
  }

  /** Scrolls to the first of `elements`, unless a part of one is in view already. */
  reveal(elements: Element[]): void {
    const view = this.area.getBoundingClientRect();
    const isInView = (shape: Element): boolean => {
      const { left, right, top, bottom } = shape.getBoundingClientRect();
      return left < view.right && right > view.left && top < view.bottom && bottom > view.top;
    };
    if (!elements.some(isInView)) {
      elements[0]?.scrollIntoView({ block: 'center', inline: 'center' });
    }
  }

  /** The width of the widest picture that shows whole and stays readable. */
  room(): number {
    return Math.floor(this.area.clientWidth / READABLE_SCALE);
  }

  scrollToEnd(): void {
    this.area.scrollTop = this.area.scrollHeight;
  }

  zoomIn(): void {
    this.zoom(STEP);
  }

  zoomOut(): void {
    this.zoom(1 / STEP);
  }

  fit(): void {
    this.chosen = 'fit';
    this.resize();
  }

  private scale(svg: SVGSVGElement): number {
    const fitting = Math.min(1, this.area.clientWidth / svg.viewBox.baseVal.width);
    return this.chosen === 'fit' ? fitting : (this.chosen ?? (fitting < LEGIBLE_SCALE ? READABLE_SCALE : fitting));
  }

  private resize(): void {
    if (this.svg) {
      const [{ width, height }, scale] = [this.svg.viewBox.baseVal, this.scale(this.svg)];
      this.svg.setAttribute('width', String(Math.floor(width * scale)));
      this.svg.setAttribute('height', String(Math.floor(height * scale)));
      this.heads?.resize(scale);
    }
  }

  /** Keeps the point under `pivot`, by default the middle of the view, where it is. */
  private zoom(factor: number, pivot?: { x: number; y: number }): void {
    if (!this.svg) {
      return;
    }
    const view = this.area.getBoundingClientRect();
    const { x, y } = pivot ?? { x: view.x + view.width / 2, y: view.y + view.height / 2 };
    const before = this.svg.getBoundingClientRect();
    this.chosen = Math.min(MOST_SCALE, Math.max(LEAST_SCALE, this.scale(this.svg) * factor));
    this.resize();
    const after = this.svg.getBoundingClientRect();
    const grown = after.width / before.width;
    this.area.scrollBy(after.x + (x - before.x) * grown - x, after.y + (y - before.y) * grown - y);
  }

  /** A pinch on a touchpad also arrives as a wheel event with the control key. */
  private wheel(event: WheelEvent): void {
    if (event.ctrlKey || event.metaKey) {
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-25, Math.min(25, event.deltaY)) / 100), event);
    }
  }

  private drag(down: PointerEvent): void {
    const { area } = this;
    const isOnScrollBar =
      down.target === area && (down.offsetX >= area.clientWidth || down.offsetY >= area.clientHeight);
    if (down.button !== 0 || down.pointerType === 'touch' || isOnScrollBar) {
      return;
    }
    const { scrollLeft, scrollTop } = area;
    const dragging = new AbortController();
    const move = ({ x, y, buttons }: PointerEvent): void => {
      if (buttons === 0) {
        dragging.abort();
      } else if (area.hasPointerCapture(down.pointerId) || Math.hypot(x - down.x, y - down.y) > DRAG_THRESHOLD) {
        // With the pointer captured, the click that ends the drag reaches no element of the picture.
        area.setPointerCapture(down.pointerId);
        area.scrollTo(scrollLeft + down.x - x, scrollTop + down.y - y);
      }
    };
    area.addEventListener('pointermove', move, { signal: dragging.signal });
    area.addEventListener('pointerup', () => dragging.abort(), { signal: dragging.signal });
  }
}
