// Keeps the participants' names of a sequence diagram in view while it scrolls.
import { element } from './dom';

const MARGIN = 4;

/** A copy of the picture's row of names. It lies exactly over the row, and sticks to the top once that is reached. */
export class PinnedHeads {
  readonly element = element('div', 'pinned');
  private readonly strip: SVGSVGElement;
  /** The strip's part of the picture, in the picture's units from its top edge. */
  private readonly extent: { top: number; height: number };

  /** `picture` must be in the document, where it can be measured. */
  static of(picture: SVGSVGElement): PinnedHeads | undefined {
    const heads = picture.querySelector('.heads');
    return heads instanceof SVGGElement ? new PinnedHeads(picture, heads) : undefined;
  }

  private constructor(
    private readonly picture: SVGSVGElement,
    heads: SVGGElement,
  ) {
    const [whole, row] = [picture.viewBox.baseVal, heads.getBBox()];
    this.extent = { top: row.y - MARGIN - whole.y, height: row.height + 2 * MARGIN };
    this.strip = picture.cloneNode(false) as SVGSVGElement;
    this.strip.setAttribute('viewBox', `${whole.x} ${row.y - MARGIN} ${whole.width} ${this.extent.height}`);
    this.strip.append(heads.cloneNode(true));
    this.element.ariaHidden = 'true';
    this.element.append(this.strip);
  }

  resize(scale: number): void {
    const { top, height } = this.extent;
    this.strip.setAttribute('width', String(Math.floor(this.picture.viewBox.baseVal.width * scale)));
    this.strip.setAttribute('height', String(height * scale));
    this.element.style.marginTop = `${top * scale}px`;
  }
}
