// Writes a PNG file a band of rows at a time. A canvas could not: it has a limit on its size, only
// 8 bits, and loses the colours of transparent pixels.

/** About how many bytes of rows are compressed at once. */
const BAND_BYTES = 1 << 20;
/** PNG's colour type, by the number of channels less one. */
const COLOUR_TYPES = [0, 4, 2, 6];
const SUB_FILTER = 1;

const CRC_TABLE = new Uint32Array(256).map((_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = byte & 1 ? 0xedb88320 ^ (byte >>> 1) : byte >>> 1;
  return byte;
});

/** @param {number} number */
const bigEndian = (number) => [number >>> 24, (number >>> 16) & 255, (number >>> 8) & 255, number & 255];

/**
 * @param {string} type
 * @param {ArrayLike<number>} data
 */
function chunk(type, data) {
  const bytes = new Uint8Array(data.length + 12);
  bytes.set([...bigEndian(data.length), ...new TextEncoder().encode(type)]);
  bytes.set(data, 8);
  let crc = ~0;
  for (let at = 4; at < data.length + 8; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  bytes.set(bigEndian(~crc), data.length + 8);
  return bytes;
}

/**
 * @param {{width: number, height: number, channels: number, depth: 8 | 16}} shape
 * @param {(y: number, row: Uint8Array) => void} fillRow Gives a row's samples, the high byte first.
 * @param {(share: number) => boolean} goesOn Hears how much is done, and says whether to go on.
 * @returns {Promise<Blob | null>} `null` if it was stopped.
 */
export async function encodePng({ width, height, channels, depth }, fillRow, goesOn) {
  const pixelBytes = (channels * depth) / 8;
  const row = new Uint8Array(width * pixelBytes);
  const header = [...bigEndian(width), ...bigEndian(height), depth, COLOUR_TYPES[channels - 1], 0, 0, 0];
  const parts = [Uint8Array.of(137, 80, 78, 71, 13, 10, 26, 10), chunk("IHDR", header)];
  const { readable, writable } = new CompressionStream("deflate");
  const drained = readable.pipeTo(new WritableStream({ write: (data) => void parts.push(chunk("IDAT", data)) }));
  const writer = writable.getWriter();
  let top = 0;
  while (top < height && goesOn(top / height)) {
    const rows = Math.min(Math.ceil(BAND_BYTES / row.length), height - top);
    const band = new Uint8Array(rows * (row.length + 1));
    for (let at = 0; at < band.length; top++) {
      fillRow(top, row);
      band[at++] = SUB_FILTER;
      for (let x = 0; x < row.length; x++) band[at++] = row[x] - (x < pixelBytes ? 0 : row[x - pixelBytes]);
    }
    await writer.write(band);
    // A message, unlike a timer, lets the page respond without being slowed in a hidden tab.
    await new Promise((resume) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = resume;
      port2.postMessage(null);
    });
  }
  await Promise.all([writer.close(), drained]);
  return top < height ? null : new Blob([...parts, chunk("IEND", [])], { type: "image/png" });
}
