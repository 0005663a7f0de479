/** The bundled text of `engine/worker.ts`, which the build puts here. */
declare const WORKER_SOURCE: string;

declare module "*.css" {
  const text: string;
  export default text;
}

/** Whether the script is served from the site's folder, and not bundled from the npm package. */
declare const IS_IN_SITE: boolean;
