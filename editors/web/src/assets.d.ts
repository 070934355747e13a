// The bundler gives the text of such a file.
declare module '*.gc' {
  const text: string;
  export default text;
}
declare module '*.mmd' {
  const text: string;
  export default text;
}
declare module '*.puml' {
  const text: string;
  export default text;
}
declare module '*.scr' {
  const text: string;
  export default text;
}
