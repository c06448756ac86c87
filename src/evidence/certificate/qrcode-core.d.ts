// The encoder alone. The package's entry point also loads its PNG, SVG and terminal renderers.
declare module 'qrcode/lib/core/qrcode.js' {
  export { create } from 'qrcode';
}
