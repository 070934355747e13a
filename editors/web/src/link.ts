// A text in the fragment of a link, which a browser sends to no server: UTF-8, compressed by zlib, in URL-safe Base64.
// zlib's checksum tells a link that was cut short or changed from one that is whole.

/** A few kilobytes of link can unpack to gigabytes, so unpacking stops here. */
const MOST_TEXT_BYTES = 2 ** 20;
/** Some browsers refuse a longer address. */
const MOST_LINK_CHARACTERS = 64_000;

const TOO_LARGE = `more than 1 MiB of text, or more than ${MOST_LINK_CHARACTERS.toLocaleString('en')} characters`;

export async function pack(text: string): Promise<string> {
  const plain = new Blob([text]);
  const packed = await new Response(plain.stream().pipeThrough(new CompressionStream('deflate'))).arrayBuffer();
  const binary = Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join('');
  const encoded = btoa(binary).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
  if (plain.size > MOST_TEXT_BYTES || encoded.length > MOST_LINK_CHARACTERS) {
    throw new Error(`The link would be too large: ${TOO_LARGE}. Send the text as a file.`);
  }
  return encoded;
}

export async function unpack(encoded: string): Promise<string> {
  let text: string | undefined;
  try {
    text = encoded.length > MOST_LINK_CHARACTERS ? undefined : await inflate(encoded);
  } catch {
    throw new Error('This link is damaged, so its text cannot be opened. Perhaps it was cut short on the way.');
  }
  if (text === undefined) {
    throw new Error(`This link is too large to open: it has ${TOO_LARGE}.`);
  }
  return text;
}

/** `undefined` if the text is too large. */
async function inflate(encoded: string): Promise<string | undefined> {
  const packed = Uint8Array.from(atob(encoded.replaceAll('-', '+').replaceAll('_', '/')), (c) => c.charCodeAt(0));
  const reader = new Blob([packed]).stream().pipeThrough(new DecompressionStream('deflate')).getReader();
  const decoder = new TextDecoder('utf-8', { fatal: true });
  let [text, size] = ['', 0];
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    size += chunk.value.length;
    if (size > MOST_TEXT_BYTES) {
      await reader.cancel();
      return undefined;
    }
    text += decoder.decode(chunk.value, { stream: true });
  }
  return text + decoder.decode();
}
