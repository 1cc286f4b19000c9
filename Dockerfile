FROM node:24.18.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
# The package's own `prepare` script would build before the sources are here.
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build
# The GPU packages are optional peers as well as development packages, so they take all three to leave out.
RUN npm prune --omit=dev --omit=optional --omit=peer --ignore-scripts --no-audit --no-fund
# Source maps and type declarations are a third of the packages, and nothing reads them at run time.
RUN find node_modules dist -type f -regex '.*[.][cm]?ts' -delete -o -type f -name '*.map' -delete

FROM node:24.18.0-bookworm-slim
WORKDIR /app
# A checkout made under a strict umask would otherwise be unreadable to this user.
COPY --from=build --chown=node:node /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
USER node
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
CMD ["--help"]
