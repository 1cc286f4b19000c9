// The GPU tests run on SwiftShader, the software Vulkan driver that comes with Chromium, or on the driver that
// VK_ICD_FILENAMES names. They use child processes, because WebGPU cannot be loaded inside Jest's sandbox.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { recordsOf } from './cli';
import { describeWith } from './services';

const SWIFTSHADER = ['/usr/lib/chromium', '/usr/lib64/chromium-browser', '/opt/google/chrome']
  .map((folder) => `${folder}/vk_swiftshader_icd.json`)
  .find((path) => existsSync(path));

export const GPU_ENV = { VK_ICD_FILENAMES: process.env.VK_ICD_FILENAMES ?? SWIFTSHADER };

export const describeWithGpu = () => describeWith({ "Chromium's SwiftShader": GPU_ENV.VK_ICD_FILENAMES });

/** What the named function of gpu-scenarios.mjs returns. */
export async function scenario(name) {
  return (await recordsOf([name], { script: join(__dirname, 'gpu-scenarios.mjs'), env: GPU_ENV }))[0];
}
