// Reads the bytes of a local file, in a worker, as the decoder asks for them.

/** The least that one call on the browser reads. Each call has a fixed cost of about a millisecond. */
const LEAST_READ = 1 << 14;
const MOST_READ_AHEAD = 1 << 22;

/**
 * While the decoder walks forward in short steps, as through an archive of small members, each
 * call on the browser reads twice as far ahead as the last. After a leap it reads little again.
 * @param {Blob} file
 * @returns {(offset: number, target: Uint8Array) => void}
 */
export function readerOf(file) {
  const reader = new FileReaderSync();
  let start = 0;
  let held = new Uint8Array();
  let lastEnd = -Infinity;
  let ahead = LEAST_READ;
  return (offset, target) => {
    const end = offset + target.length;
    if (offset < start || end > start + held.length) {
      const walksOn = offset >= start && offset - lastEnd < LEAST_READ;
      ahead = walksOn ? Math.min(2 * ahead, MOST_READ_AHEAD) : LEAST_READ;
      held = new Uint8Array(reader.readAsArrayBuffer(file.slice(offset, Math.max(end, offset + ahead))));
      start = offset;
    }
    target.set(held.subarray(offset - start, end - start));
    lastEnd = end;
  };
}
