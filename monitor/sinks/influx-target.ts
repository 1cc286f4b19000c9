export type InfluxTarget = { readonly url: string } & (
  | { readonly api: 2; readonly org: string; readonly bucket: string; readonly token: string | undefined }
  | { readonly api: 1; readonly database: string; readonly username?: string; readonly password?: string }
);
