// Shows the API reference. The default validator would send the schema's address to another host.

/** @type {(options: object) => void} */
const showReference = Reflect.get(globalThis, "SwaggerUIBundle");
showReference({ url: "openapi.json", dom_id: "#reference", deepLinking: true, validatorUrl: null });
