/**
 * Colours a frame. A grey PNG and a paletted one hold their pixels alike, so changing the header
 * and adding a palette lets the browser's own decoder do the work, off the main thread.
 */

const HEADER = { start: 16, end: 29, next: 33 };
const COLOUR_TYPE = 9;
const PALETTED = 3;

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

/**
 * @param {Uint8Array} png Of 8-bit codes. Code 0 becomes transparent.
 * @param {number[]} palette Red, green and blue for each of the 256 codes.
 * @returns {Promise<ImageBitmap>}
 */
export function colourCodes(png, palette) {
  const header = png.slice(HEADER.start, HEADER.end);
  header[COLOUR_TYPE] = PALETTED;
  const chunks = [chunk("IHDR", header), chunk("PLTE", palette), chunk("tRNS", [0])];
  const parts = [png.subarray(0, 8), ...chunks, png.subarray(HEADER.next)];
  return createImageBitmap(new Blob(parts, { type: "image/png" }));
}

function chunk(name, data) {
  const body = [...new TextEncoder().encode(name), ...data];
  const crc = ~body.reduce((sum, byte) => CRC_TABLE[(sum ^ byte) & 255] ^ (sum >>> 8), ~0);
  const word = (number) => [24, 16, 8, 0].map((shift) => number >>> shift);
  return Uint8Array.of(...word(data.length), ...body, ...word(crc));
}
