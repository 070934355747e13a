import { FileStore } from "@tus/file-store";
import { Server } from "@tus/server";

const datastore = new FileStore({ directory: process.env.UPLOADS });
new Server({ path: "/files", datastore }).listen({ host: "127.0.0.1", port: Number(process.env.GCHOR_PORT) });
