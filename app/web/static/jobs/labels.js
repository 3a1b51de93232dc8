// How a job is named and linked to.

import { h } from "../common/dom.js";

/** @import { Job } from "#api" */

const SHORT_ID_CHARACTERS = 6;

/** @param {{id: string}} job */
export const jobLink = ({ id }) => `#/jobs/${id}`;
/** @param {Job} job */
export const jobName = (job) => job.name || `Unnamed ${job.kind}`;
/** @param {Job} job */
export const statusBadge = ({ status }) => h("span", { class: `badge ${status}` }, status);

/**
 * Show the start of a job's id, which tells runs of the same name apart.
 * @param {{id: string}} job
 */
export const shortId = ({ id }) => h("code", { class: "id" }, id.slice(0, SHORT_ID_CHARACTERS));
