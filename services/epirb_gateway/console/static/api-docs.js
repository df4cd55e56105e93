"use strict";

function withCsrfToken(request) {
  request.headers["X-CSRF-Token"] = document.querySelector("[name=csrf]")?.value ?? "";
  return request;
}

SwaggerUIBundle({
  url: "/openapi.json",
  dom_id: "#api",
  deepLinking: true,
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  requestInterceptor: withCsrfToken,
});
