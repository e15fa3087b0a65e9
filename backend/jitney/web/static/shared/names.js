// Where streets' names are written, so that none covers another.

// In pixels: the squares that a name takes up, its width for each letter, and the gap to its twin.
const CELL = 14, LETTER = 5.8, REPEAT = 320;

/** @param {number} metres to a pixel */
export const streetWidth = (metres) => Math.min(9, Math.max(0.7, 9 / metres)).toFixed(1);

/**
 * The squares under a name, or null if it would run off the edge.
 * @param {string} name @param {number} left @param {number} top @param {number} angle @param {MapView} view
 */
function footprint(name, left, top, angle, view) {
  const cells = [];
  const half = (name.length * LETTER) / 2 + CELL / 2;
  const [across, down] = [Math.cos, Math.sin].map((turn) => turn((angle * Math.PI) / 180));
  for (let along = -half; along <= half; along += CELL / 3) {
    for (const side of [-4, 4]) {
      const x = left + along * across - side * down, y = top + along * down + side * across;
      if (x < 0 || y < 0 || x > view.width || y > view.height) return null;
      cells.push(Math.floor(x / CELL) * 1000 + Math.floor(y / CELL));
    }
  }
  return cells;
}

/** @param {Labels} labels @param {MapView} view @param {number} metres to a pixel */
export function placeNames(labels, view, metres) {
  const taken = new Set();
  const placed = [];
  for (const [name, spots] of labels) {
    // From afar, a name would be many times as long as a short street.
    if (spots.length * 150 < name.length * LETTER * metres) continue;
    /** @type {number[][]} */
    const written = [];
    for (let at = 0; at < spots.length; at += 3) {
      const [x, y, angle] = spots.slice(at, at + 3);
      const left = (x - view.x) / view.pixel, top = (y - view.y) / view.pixel;
      if (written.some(([a, b]) => Math.hypot(a - left, b - top) < REPEAT)) continue;
      const cells = footprint(name, left, top, angle, view);
      if (!cells || cells.some((cell) => taken.has(cell))) continue;
      for (const cell of cells) taken.add(cell);
      written.push([left, top]);
      placed.push({ name, transform: `translate(${x} ${y}) rotate(${angle}) scale(${view.pixel})` });
    }
  }
  return placed;
}
