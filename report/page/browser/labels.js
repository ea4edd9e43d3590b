/** Labels on a canvas, each drawn only where it covers no dot and no earlier label. */

const CELL = 4; // pixels, of the grid that records what is taken
const [DOT, LABEL] = [1, 2]; // what takes a cell
const TURNS = [0, 1, -1, 2, -2, 3, -3, 4]; // eighths of a circle from the preferred side, in the order of trying

export class Labels {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {{width: number, height: number}} size
   * @param {number} textSize
   * @param {string} font
   * @param {string} background The colour of the outline that keeps a label legible over a link.
   */
  constructor(context, size, textSize, font, background) {
    this.context = context;
    this.columns = Math.ceil(size.width / CELL);
    this.rows = Math.ceil(size.height / CELL);
    this.taken = new Uint8Array(this.columns * this.rows);
    this.textSize = textSize;
    this.font = font;
    Object.assign(context, { strokeStyle: background, lineWidth: 3.5, lineJoin: "round" });
    Object.assign(context, { textAlign: "center", textBaseline: "middle" });
  }

  /**
   * Keep labels off a dot.
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   */
  avoid(x, y, radius) {
    const half = Math.max(0, radius - 1);
    for (const [start, end] of this.cells(x, y, half, half)) this.taken.fill(DOT, start, end);
  }

  /**
   * Draw a label `gap` pixels from a point, as near to the direction `side` as there is room, or not at all.
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {number} gap
   * @param {[number, number]} side
   * @param {string} colour
   * @param {boolean} isBold A bold label may cover a dot, if it has no other place.
   */
  place(text, x, y, gap, side, colour, isBold) {
    const { context } = this;
    context.font = `${isBold ? 650 : 450} ${this.textSize}px ${this.font}`;
    const [halfWidth, halfHeight] = [context.measureText(text).width / 2, this.textSize / 2];
    const preferred = Math.round(Math.atan2(side[1], side[0]) / (Math.PI / 4));
    for (const [attempt, turn] of (isBold ? [...TURNS, ...TURNS] : TURNS).entries()) {
      const obstacle = attempt < TURNS.length ? DOT : LABEL;
      const [across, down] = [Math.cos, Math.sin].map((part) => part(((preferred + turn) * Math.PI) / 4));
      const middleX = x + across * (gap + 2) + Math.round(across) * halfWidth;
      const middleY = y + down * (gap + 2) + Math.round(down) * halfHeight;
      const fits = middleX >= halfWidth && middleX + halfWidth <= this.columns * CELL;
      if (!fits || middleY < halfHeight || middleY + halfHeight > this.rows * CELL) continue;
      const needed = this.cells(middleX, middleY, halfWidth, halfHeight - 1);
      if (needed.some(([start, end]) => this.taken.subarray(start, end).some((cell) => cell >= obstacle))) continue;
      for (const [start, end] of this.cells(middleX, middleY, halfWidth + 3, halfHeight))
        this.taken.fill(LABEL, start, end);
      context.fillStyle = colour;
      context.strokeText(text, middleX, middleY);
      context.fillText(text, middleX, middleY);
      return;
    }
  }

  /**
   * Return the stretches of the grid, one for each row, that a box around a point covers.
   * @param {number} x
   * @param {number} y
   * @param {number} halfWidth
   * @param {number} halfHeight
   */
  cells(x, y, halfWidth, halfHeight) {
    const left = Math.max(0, Math.floor((x - halfWidth) / CELL));
    const right = Math.max(left, Math.min(this.columns, Math.floor((x + halfWidth) / CELL) + 1));
    const last = Math.min(this.rows - 1, Math.floor((y + halfHeight) / CELL));
    const stretches = [];
    for (let row = Math.max(0, Math.floor((y - halfHeight) / CELL)); row <= last; row++) {
      stretches.push([row * this.columns + left, row * this.columns + right]);
    }
    return stretches;
  }
}
