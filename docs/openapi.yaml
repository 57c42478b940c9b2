openapi: 3.0.3
info:
  title: StudyHub API
  version: '1'
  description: 'Make a token on your account page and send it as `Authorization: Bearer
    TOKEN`. It can do what your roles allow. Voltages are in µV.'
paths:
  /api/v1/audit-events/:
    get:
      operationId: audit_events_list
      description: Who did what and when, newest first.
      parameters:
      - in: query
        name: actor
        schema:
          type: string
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      - in: query
        name: target_type
        schema:
          type: string
      - in: query
        name: verb
        schema:
          type: string
      tags:
      - audit-events
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedAuditEventList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/audit-events/{id}/:
    get:
      operationId: audit_events_retrieve
      description: Who did what and when, newest first.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - audit-events
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/AuditEvent'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/built-in-matrices/:
    get:
      operationId: built_in_matrices_list
      description: The published and reference matrices that ship with StudyHub.
      tags:
      - built-in-matrices
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/BuiltIn'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/built-in-matrices/{name}/apply/:
    post:
      operationId: built_in_matrices_apply_create
      description: The derived leads of one recording, as a file.
      parameters:
      - in: path
        name: name
        schema:
          type: string
          enum:
          - dower
          - guldenring-mason-likar
          - inverse-dower
          - kors-regression
          - plsv
          - ptbxl-adaptive
          - ptbxl-balanced
          - ptbxl-fair
          - qlsv
          - twelve-lead
          - xue-v2
        required: true
      tags:
      - built-in-matrices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/BuiltInApplicationRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/BuiltInApplicationRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/BuiltInApplicationRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          headers:
            StudyHub-Warnings:
              schema:
                type: string
              description: A JSON list of texts.
            StudyHub-Error-Bounds:
              schema:
                type: string
              description: 'A JSON object: by derived lead, the µV that its RMSE stays
                under 9 times in 10. Empty for a matrix without bounds.'
          content:
            '*/*':
              schema:
                type: string
                format: binary
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/built-in-matrices/{name}/export/:
    get:
      operationId: built_in_matrices_export_retrieve
      description: The matrix as a file.
      parameters:
      - in: query
        name: basis
        schema:
          type: string
        description: 'For a network that reads any leads: fix it to these, with commas.'
      - in: query
        name: format
        schema:
          type: string
          enum:
          - c
          - csv
          - json
          - latex
          - mat
          - npz
          - onnx
          default: json
      - in: path
        name: name
        schema:
          type: string
          enum:
          - dower
          - guldenring-mason-likar
          - inverse-dower
          - kors-regression
          - plsv
          - ptbxl-adaptive
          - ptbxl-balanced
          - ptbxl-fair
          - qlsv
          - twelve-lead
          - xue-v2
        required: true
      - in: query
        name: rate_hz
        schema:
          type: number
          format: double
        description: 'For ONNX: the rate of a network or a matrix with lags.'
      tags:
      - built-in-matrices
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            '*/*':
              schema:
                type: string
                format: binary
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/classes/:
    get:
      operationId: classes_list
      description: 'Diagnostic classes: rules over diagnosis codes.'
      parameters:
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      tags:
      - classes
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedClassList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    post:
      operationId: classes_create
      description: 'Diagnostic classes: rules over diagnosis codes.'
      tags:
      - classes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewClassRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/NewClassRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/NewClassRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Class'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/classes/{id}/:
    get:
      operationId: classes_retrieve
      description: 'Diagnostic classes: rules over diagnosis codes.'
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - classes
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Class'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    put:
      operationId: classes_update
      description: 'Diagnostic classes: rules over diagnosis codes.'
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - classes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ClassChangeRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/ClassChangeRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/ClassChangeRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Class'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    delete:
      operationId: classes_destroy
      description: 'Diagnostic classes: rules over diagnosis codes.'
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - classes
      security:
      - token: []
      - cookieAuth: []
      responses:
        '204':
          description: No response body
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/classes/presets/:
    post:
      operationId: classes_presets_create
      description: Add ready-made classes for SCP-ECG or SNOMED codes.
      tags:
      - classes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ClassPresetRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/ClassPresetRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/ClassPresetRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Class'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/experiments/:
    get:
      operationId: experiments_list
      description: Start one, poll until its job is not active, then fetch its results.
        Cancel it through its job.
      parameters:
      - in: query
        name: archived
        schema:
          type: boolean
      - in: query
        name: name
        schema:
          type: string
      - in: query
        name: ordering
        schema:
          type: string
          enum:
          - -created
          - -name
          - -protocol
          - -score
          - created
          - name
          - protocol
          - score
        description: |-
          A minus reverses the order. By default the newest comes first.

          * `name` - name
          * `-name` - -name
          * `protocol` - protocol
          * `-protocol` - -protocol
          * `score` - score
          * `-score` - -score
          * `created` - created
          * `-created` - -created
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: protocol
        schema:
          type: string
      - in: query
        name: search
        schema:
          type: string
        description: Words that must all be in the name, notes, verdict or protocol.
      - in: query
        name: simulated
        schema:
          type: boolean
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      tags:
      - experiments
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedExperimentList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    post:
      operationId: experiments_create
      description: Start one, poll until its job is not active, then fetch its results.
        Cancel it through its job.
      tags:
      - experiments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewExperimentRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/NewExperimentRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/NewExperimentRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Experiment'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/experiments/{id}/:
    get:
      operationId: experiments_retrieve
      description: Start one, poll until its job is not active, then fetch its results.
        Cancel it through its job.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - experiments
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Experiment'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    patch:
      operationId: experiments_partial_update
      description: Rename it, replace its notes, or archive or restore it. Its results
        do not change.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - experiments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedExperimentChangeRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/PatchedExperimentChangeRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/PatchedExperimentChangeRequest'
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Experiment'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/experiments/{id}/compare/:
    get:
      operationId: experiments_compare_retrieve
      description: |-
        A verdict against another experiment, on the subjects that both scored and neither was fitted on.

        Each of `rows` has keys, both values and their difference. If `paired` is false, the two values of
        that metric are from different subjects, and their difference supports no conclusion.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      - in: query
        name: metric
        schema:
          type: string
      - in: query
        name: with
        schema:
          type: integer
        required: true
      tags:
      - experiments
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: object
                additionalProperties: {}
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/experiments/{id}/dashboard/:
    get:
      operationId: experiments_dashboard_retrieve
      description: The dashboard's answer, notes, tables and chart data.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - experiments
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: object
                additionalProperties: {}
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/experiments/{id}/export/:
    get:
      operationId: experiments_export_retrieve
      description: The HTML report, the results or per-subject scores as CSV, or the
        spec.
      parameters:
      - in: query
        name: file
        schema:
          type: string
          enum:
          - report
          - results
          - scores
          - spec
          default: results
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - experiments
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            '*/*':
              schema:
                type: string
                format: binary
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/experiments/{id}/results/:
    get:
      operationId: experiments_results_retrieve
      description: As `studyhub experiment --json` prints them.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - experiments
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Results'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/experiments/{id}/run-again/:
    post:
      operationId: experiments_run_again_create
      description: Reproduce it from its frozen inputs.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - experiments
      security:
      - token: []
      - cookieAuth: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Experiment'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/experiments/{id}/save-layout/:
    post:
      operationId: experiments_save_layout_create
      description: Keep a lead system that it found as one of the study's layouts.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - experiments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/LeadSystemRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/LeadSystemRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/LeadSystemRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Layout'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/experiments/{id}/table/:
    get:
      operationId: experiments_table_retrieve
      description: A table of the dashboard as numeric CSV or LaTeX. Without `block`,
        the subjects, worst first.
      parameters:
      - in: query
        name: as
        schema:
          type: string
          enum:
          - csv
          - latex
          default: csv
      - in: query
        name: block
        schema:
          type: integer
      - in: path
        name: id
        schema:
          type: integer
        required: true
      - in: query
        name: section
        schema:
          type: integer
        description: 'With `block`: positions in the dashboard''s data.'
      tags:
      - experiments
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            '*/*':
              schema:
                type: string
                format: binary
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/imports/:
    get:
      operationId: imports_list
      description: Uploads of files or zips. Poll the job, then fetch the report.
        For curators.
      parameters:
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      tags:
      - imports
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedImportList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    post:
      operationId: imports_create
      description: Uploads of files or zips. Poll the job, then fetch the report.
        For curators.
      tags:
      - imports
      requestBody:
        content:
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/NewImportRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Import'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/imports/{id}/:
    get:
      operationId: imports_retrieve
      description: Uploads of files or zips. Poll the job, then fetch the report.
        For curators.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - imports
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Import'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    delete:
      operationId: imports_destroy
      description: Delete a mistaken import with the recordings that it added. For
        owners.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - imports
      security:
      - token: []
      - cookieAuth: []
      responses:
        '204':
          description: No response body
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/imports/{id}/confirm/:
    post:
      operationId: imports_confirm_create
      description: Give the rate, unit, lead order or array for the files that wait
        for them.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - imports
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FileFactsRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/FileFactsRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/FileFactsRequest'
      security:
      - token: []
      - cookieAuth: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Import'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/imports/{id}/deletion/:
    get:
      operationId: imports_deletion_retrieve
      description: What deleting the import would remove and affect. It changes nothing.
        For owners.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - imports
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Deletion'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/imports/{id}/discard/:
    post:
      operationId: imports_discard_create
      description: Give up on the files that wait for facts.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - imports
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Import'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/imports/{id}/report/:
    get:
      operationId: imports_report_retrieve
      description: 'As `studyhub ingest --json` prints it: imported, duplicates, rejected,
        and more.'
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - imports
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: object
                additionalProperties: {}
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/invitations/:
    get:
      operationId: invitations_list
      description: Links that let one person join. For owners.
      parameters:
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      tags:
      - invitations
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedInvitationList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    post:
      operationId: invitations_create
      description: Links that let one person join. For owners.
      tags:
      - invitations
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewInvitationRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/NewInvitationRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/NewInvitationRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Invitation'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/invitations/{id}/:
    get:
      operationId: invitations_retrieve
      description: Links that let one person join. For owners.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - invitations
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Invitation'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    delete:
      operationId: invitations_destroy
      description: Links that let one person join. For owners.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - invitations
      security:
      - token: []
      - cookieAuth: []
      responses:
        '204':
          description: No response body
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/jobs/:
    get:
      operationId: jobs_list
      description: Imports, experiments and recomputations, as they run in the background.
      parameters:
      - in: query
        name: kind
        schema:
          type: string
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: state
        schema:
          type: string
          x-spec-enum-id: 610407b47b5eb419
          enum:
          - cancelled
          - crashed
          - done
          - failed
          - queued
          - running
        description: |-
          * `queued` - Queued
          * `running` - Running
          * `done` - Done
          * `failed` - Failed
          * `crashed` - Crashed
          * `cancelled` - Cancelled
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      tags:
      - jobs
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedJobList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/jobs/{id}/:
    get:
      operationId: jobs_retrieve
      description: Imports, experiments and recomputations, as they run in the background.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - jobs
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/jobs/{id}/cancel/:
    post:
      operationId: jobs_cancel_create
      description: Stop a job that has not ended.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - jobs
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/jobs/{id}/log/:
    get:
      operationId: jobs_log_list
      description: The job's log, oldest line first.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - jobs
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedLogLineList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/layouts/:
    get:
      operationId: layouts_list
      description: A study's own electrode layouts. The built-in ones need no entry.
      parameters:
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      tags:
      - layouts
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedLayoutList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    post:
      operationId: layouts_create
      description: A study's own electrode layouts. The built-in ones need no entry.
      tags:
      - layouts
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewLayoutRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/NewLayoutRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/NewLayoutRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Layout'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/layouts/{id}/:
    get:
      operationId: layouts_retrieve
      description: A study's own electrode layouts. The built-in ones need no entry.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - layouts
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Layout'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    delete:
      operationId: layouts_destroy
      description: A study's own electrode layouts. The built-in ones need no entry.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - layouts
      security:
      - token: []
      - cookieAuth: []
      responses:
        '204':
          description: No response body
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/matrices/:
    get:
      operationId: matrices_list
      description: The studies' fitted and imported matrices. A version never changes,
        except in its status.
      parameters:
      - in: query
        name: checksum
        schema:
          type: string
      - in: query
        name: method
        schema:
          type: string
      - in: query
        name: name
        schema:
          type: string
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: simulated
        schema:
          type: boolean
      - in: query
        name: status
        schema:
          type: string
          x-spec-enum-id: 58ca9002826545c2
          enum:
          - approved
          - draft
          - retired
        description: |-
          * `draft` - Draft
          * `approved` - Approved
          * `retired` - Retired
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      tags:
      - matrices
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedMatrixList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    post:
      operationId: matrices_create
      description: Import a matrix or an ONNX model. A model is tried first, and refused
        if it fails.
      tags:
      - matrices
      requestBody:
        content:
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/NewMatrixRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FullMatrix'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/matrices/{id}/:
    get:
      operationId: matrices_retrieve
      description: The studies' fitted and imported matrices. A version never changes,
        except in its status.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - matrices
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FullMatrix'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/matrices/{id}/apply/:
    post:
      operationId: matrices_apply_create
      description: The derived leads of one recording, as a file.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - matrices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ApplicationRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/ApplicationRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/ApplicationRequest'
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          headers:
            StudyHub-Warnings:
              schema:
                type: string
              description: A JSON list of texts.
            StudyHub-Error-Bounds:
              schema:
                type: string
              description: 'A JSON object: by derived lead, the µV that its RMSE stays
                under 9 times in 10. Empty for a matrix without bounds.'
          content:
            '*/*':
              schema:
                type: string
                format: binary
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/matrices/{id}/export/:
    get:
      operationId: matrices_export_retrieve
      description: The matrix as a file. A format that cannot hold its method is refused
        with the reason.
      parameters:
      - in: query
        name: basis
        schema:
          type: string
        description: 'For a network that reads any leads: fix it to these, with commas.'
      - in: query
        name: format
        schema:
          type: string
          enum:
          - c
          - csv
          - json
          - latex
          - mat
          - npz
          - onnx
          default: json
      - in: path
        name: id
        schema:
          type: integer
        required: true
      - in: query
        name: rate_hz
        schema:
          type: number
          format: double
        description: 'For ONNX: the rate of a network or a matrix with lags.'
      tags:
      - matrices
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            '*/*':
              schema:
                type: string
                format: binary
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/matrices/{id}/status/:
    put:
      operationId: matrices_status_update
      description: Approve or retire it. For owners.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - matrices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StatusChangeRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/StatusChangeRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/StatusChangeRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FullMatrix'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/members/:
    get:
      operationId: members_list
      description: Who has which role.
      parameters:
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      tags:
      - members
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedMemberList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/members/{id}/:
    get:
      operationId: members_retrieve
      description: Who has which role.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - members
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Member'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    put:
      operationId: members_update
      description: Who has which role.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - members
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RoleChangeRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/RoleChangeRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/RoleChangeRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Member'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    delete:
      operationId: members_destroy
      description: Remove a member. Anyone may remove themselves.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - members
      security:
      - token: []
      - cookieAuth: []
      responses:
        '204':
          description: No response body
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/recordings/:
    get:
      operationId: recordings_list
      description: Recordings with their quality flags and measurements.
      parameters:
      - in: query
        name: code
        schema:
          type: string
        description: A diagnosis code. Needs `study`.
      - in: query
        name: diagnostic_class
        schema:
          type: string
        description: A class's name. Needs `study`.
      - in: query
        name: flag
        schema:
          type: string
        description: A kind of quality flag.
      - in: query
        name: layout
        schema:
          type: string
      - in: query
        name: name
        schema:
          type: string
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: search
        schema:
          type: string
        description: In names, subjects and codes. Needs `study`.
      - in: query
        name: sex
        schema:
          type: string
          x-spec-enum-id: d6713b157e7b4bdf
          enum:
          - female
          - male
        description: |-
          * `female` - Female
          * `male` - Male
      - in: query
        name: simulated
        schema:
          type: boolean
      - in: query
        name: status
        schema:
          type: string
          x-spec-enum-id: ccd0e23926262f4a
          enum:
          - accepted
          - excluded
          - held
          - not-measurable
          - withdrawn
        description: |-
          * `accepted` - Accepted
          * `held` - Held for review
          * `excluded` - Excluded
          * `not-measurable` - Not Measurable
          * `withdrawn` - Withdrawn
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      - in: query
        name: subject
        schema:
          type: string
      tags:
      - recordings
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedRecordingList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/recordings/{id}/:
    get:
      operationId: recordings_retrieve
      description: Recordings with their quality flags and measurements.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - recordings
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Recording'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    delete:
      operationId: recordings_destroy
      description: Delete a recording that was imported by mistake. For owners.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - recordings
      security:
      - token: []
      - cookieAuth: []
      responses:
        '204':
          description: No response body
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/recordings/{id}/corrections/:
    put:
      operationId: recordings_corrections_update
      description: Replace the corrections. An empty body goes back to the original.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - recordings
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CorrectionRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/CorrectionRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/CorrectionRequest'
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Recording'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/recordings/{id}/deletion/:
    get:
      operationId: recordings_deletion_retrieve
      description: What deleting the recording would remove and affect. It changes
        nothing. For owners.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - recordings
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Deletion'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/recordings/{id}/originals/:
    get:
      operationId: recordings_originals_retrieve
      description: The files as they were imported. For curators.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - recordings
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            '*/*':
              schema:
                type: string
                format: binary
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/recordings/{id}/signal/:
    get:
      operationId: recordings_signal_retrieve
      description: The samples, with a curator's corrections. For analysts.
      parameters:
      - in: query
        name: format
        schema:
          type: string
          enum:
          - csv
          - edf
          - wfdb
          default: csv
      - in: path
        name: id
        schema:
          type: integer
        required: true
      - in: query
        name: layout
        schema:
          type: string
        description: 'For a map: derive this layout''s leads.'
      tags:
      - recordings
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            '*/*':
              schema:
                type: string
                format: binary
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/recordings/curate/:
    post:
      operationId: recordings_curate_create
      description: 'Change several recordings: all of them, or none.'
      tags:
      - recordings
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CurationRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/CurationRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/CurationRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Curated'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/studies/:
    get:
      operationId: studies_list
      description: The studies that you belong to. Whoever creates one becomes its
        owner.
      parameters:
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - studies
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedStudyList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    post:
      operationId: studies_create
      description: The studies that you belong to. Whoever creates one becomes its
        owner.
      tags:
      - studies
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewStudyRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/NewStudyRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/NewStudyRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Study'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/studies/{slug}/:
    get:
      operationId: studies_retrieve
      description: The studies that you belong to. Whoever creates one becomes its
        owner.
      parameters:
      - in: path
        name: slug
        schema:
          type: string
        required: true
      tags:
      - studies
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Study'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    patch:
      operationId: studies_partial_update
      description: The studies that you belong to. Whoever creates one becomes its
        owner.
      parameters:
      - in: path
        name: slug
        schema:
          type: string
        required: true
      tags:
      - studies
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedStudyChangeRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/PatchedStudyChangeRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/PatchedStudyChangeRequest'
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Study'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/studies/{slug}/settings/:
    get:
      operationId: studies_settings_retrieve
      description: The preprocessing, and whether original files are kept.
      parameters:
      - in: path
        name: slug
        schema:
          type: string
        required: true
      tags:
      - studies
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Settings'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    patch:
      operationId: studies_settings_partial_update
      description: The preprocessing, and whether original files are kept.
      parameters:
      - in: path
        name: slug
        schema:
          type: string
        required: true
      tags:
      - studies
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedSettingsRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/PatchedSettingsRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/PatchedSettingsRequest'
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Settings'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/subjects/:
    get:
      operationId: subjects_list
      description: The people behind the recordings, by pseudonym.
      parameters:
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: pseudonym
        schema:
          type: string
      - in: query
        name: sex
        schema:
          type: string
          x-spec-enum-id: d6713b157e7b4bdf
          enum:
          - female
          - male
        description: |-
          * `female` - Female
          * `male` - Male
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      tags:
      - subjects
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedSubjectList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/subjects/{id}/:
    get:
      operationId: subjects_retrieve
      description: The people behind the recordings, by pseudonym.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - subjects
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Subject'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    patch:
      operationId: subjects_partial_update
      description: The people behind the recordings, by pseudonym.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - subjects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedSubjectChangeRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/PatchedSubjectChangeRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/PatchedSubjectChangeRequest'
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Subject'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/subjects/{id}/merge/:
    post:
      operationId: subjects_merge_create
      description: Move the other subjects' recordings to this one.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - subjects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MergeRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/MergeRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/MergeRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Subject'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/subjects/{id}/withdraw/:
    post:
      operationId: subjects_withdraw_create
      description: Erase the subject's files and signals for good. For owners.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - subjects
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Subject'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/templates/:
    get:
      operationId: templates_list
      description: Ready-made experiments.
      parameters:
      - in: query
        name: study
        schema:
          type: string
      tags:
      - templates
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Template'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/training-sets/:
    get:
      operationId: training_sets_list
      description: Frozen draws of subjects. Name one in an experiment's `training_set`
        to fit or cross-validate on it.
      parameters:
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: study
        schema:
          type: string
        description: The study's short name.
      tags:
      - training-sets
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedTrainingSetList'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
    post:
      operationId: training_sets_create
      description: Frozen draws of subjects. Name one in an experiment's `training_set`
        to fit or cross-validate on it.
      tags:
      - training-sets
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewTrainingSetRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/NewTrainingSetRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/NewTrainingSetRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/TrainingSet'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/training-sets/{id}/:
    get:
      operationId: training_sets_retrieve
      description: Frozen draws of subjects. Name one in an experiment's `training_set`
        to fit or cross-validate on it.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - training-sets
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/TrainingSet'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/training-sets/{id}/members/:
    get:
      operationId: training_sets_members_retrieve
      description: The members, as CSV.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - training-sets
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            '*/*':
              schema:
                type: string
                format: binary
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/training-sets/available/:
    post:
      operationId: training_sets_available_create
      description: How many subjects each class has under these filters. It changes
        nothing.
      tags:
      - training-sets
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FilteredRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/FilteredRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/FilteredRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Availability'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
  /api/v1/validations/:
    post:
      operationId: validations_create
      description: Validate one model on a study. The answer is an experiment, whose
        results hold `passed`.
      tags:
      - validations
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewValidationRequest'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/NewValidationRequest'
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/NewValidationRequest'
        required: true
      security:
      - token: []
      - cookieAuth: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Experiment'
          description: ''
        4XX:
          description: Refused, with the cause.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
components:
  schemas:
    AffectedResult:
      type: object
      properties:
        kind:
          type: string
        id:
          type: integer
        name:
          type: string
        recordings:
          type: integer
          description: How many of the recordings it used.
      required:
      - id
      - kind
      - name
      - recordings
    ApplicationRequest:
      type: object
      description: What a file does not state itself, or states wrongly.
      properties:
        rate_hz:
          type: number
          format: double
        unit:
          type: string
          description: uV, mV, V, or one count's size such as 5uV.
          maxLength: 20
        leads:
          type: string
          description: Names in column order with commas, standard-12, or numbered.
          maxLength: 5000
        overrule:
          type: boolean
          description: Use the rate, unit and leads given even where the file states
            others.
        array:
          type: string
          description: The array to read, in a MATLAB, NumPy or HDF5 file that has
            several.
          maxLength: 500
        layout:
          type: string
          maxLength: 100
        recording:
          type: integer
          maximum: 9223372036854775807
          minimum: 1
          format: int64
          description: One of the study's recordings; or upload `files`.
        files:
          type: array
          items:
            type: string
            format: binary
        format:
          enum:
          - csv
          - wfdb
          - edf
          type: string
          x-spec-enum-id: 3bb3f8b42c0cc02d
          default: csv
          description: |-
            WFDB comes as a zip.

            * `csv` - csv
            * `wfdb` - wfdb
            * `edf` - edf
        with_basis:
          type: boolean
          default: false
        basis:
          type: string
          default: ''
          description: 'For a network that reads any leads: read only these, with
            commas, and derive the others.'
    AuditEvent:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        at:
          type: string
          format: date-time
          readOnly: true
        actor:
          type: string
          maxLength: 150
        verb:
          type: string
          maxLength: 30
        target:
          type: string
          maxLength: 300
        target_type:
          type: string
          maxLength: 60
        target_id:
          type: integer
          maximum: 9223372036854775807
          minimum: 0
          format: int64
          nullable: true
        detail:
          type: string
      required:
      - actor
      - at
      - id
      - study
      - verb
    Availability:
      type: object
      properties:
        available:
          type: object
          additionalProperties:
            type: integer
        notes:
          type: array
          items:
            type: string
      required:
      - available
      - notes
    BuiltIn:
      type: object
      properties:
        name:
          type: string
        method:
          type: string
        basis:
          type: array
          items:
            type: string
        targets:
          type: array
          items:
            type: string
        any_leads:
          type: boolean
          description: Whether it reads any standard leads. If so, basis and targets
            are only the default for scores.
        checksum:
          type: string
      required:
      - any_leads
      - basis
      - checksum
      - method
      - name
      - targets
    BuiltInApplicationRequest:
      type: object
      description: What a file does not state itself, or states wrongly.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        rate_hz:
          type: number
          format: double
        unit:
          type: string
          description: uV, mV, V, or one count's size such as 5uV.
          maxLength: 20
        leads:
          type: string
          description: Names in column order with commas, standard-12, or numbered.
          maxLength: 5000
        overrule:
          type: boolean
          description: Use the rate, unit and leads given even where the file states
            others.
        array:
          type: string
          description: The array to read, in a MATLAB, NumPy or HDF5 file that has
            several.
          maxLength: 500
        layout:
          type: string
          maxLength: 100
        recording:
          type: integer
          maximum: 9223372036854775807
          minimum: 1
          format: int64
          description: One of the study's recordings; or upload `files`.
        files:
          type: array
          items:
            type: string
            format: binary
        format:
          enum:
          - csv
          - wfdb
          - edf
          type: string
          x-spec-enum-id: 3bb3f8b42c0cc02d
          default: csv
          description: |-
            WFDB comes as a zip.

            * `csv` - csv
            * `wfdb` - wfdb
            * `edf` - edf
        with_basis:
          type: boolean
          default: false
        basis:
          type: string
          default: ''
          description: 'For a network that reads any leads: read only these, with
            commas, and derive the others.'
      required:
      - study
    Class:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          maxLength: 60
        rule: {}
      required:
      - id
      - name
      - rule
      - study
    ClassChangeRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 60
        rule:
          type: object
          additionalProperties:
            type: array
            items:
              type: string
              minLength: 1
          description: Codes under any, all, none, only.
      required:
      - name
      - rule
    ClassPresetRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        preset:
          enum:
          - scp
          - snomed
          type: string
          description: |-
            * `scp` - scp
            * `snomed` - snomed
          x-spec-enum-id: dafccb3c45839ff4
        names:
          type: array
          items:
            type: string
            minLength: 1
          description: 'Absent: all of them.'
      required:
      - preset
      - study
    CorrectionRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        scale:
          type: number
          format: double
          description: Multiplies every sample, for a wrong unit.
        swaps:
          type: array
          items:
            type: array
            items:
              type: string
              minLength: 1
            maxItems: 2
            minItems: 2
          description: Pairs of leads, or of the electrodes RA, LA and LL.
        marks:
          type: object
          additionalProperties:
            type: number
            format: double
            nullable: true
    Curated:
      type: object
      properties:
        changed:
          type: integer
      required:
      - changed
    CurationRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        action:
          enum:
          - accept
          - reopen
          - pair
          - unpair
          - exclude
          - relabel
          - mark-visit
          type: string
          description: |-
            * `accept` - accept
            * `reopen` - reopen
            * `pair` - pair
            * `unpair` - unpair
            * `exclude` - exclude
            * `relabel` - relabel
            * `mark-visit` - mark-visit
          x-spec-enum-id: 93b9897c29303eba
        recordings:
          type: array
          items:
            type: integer
            maximum: 9223372036854775807
            minimum: 1
            format: int64
          maxItems: 100000
        reason:
          type: string
          default: ''
          description: For exclude.
          maxLength: 300
        add:
          type: array
          items:
            type: string
            minLength: 1
          description: Codes, for relabel.
        remove:
          type: array
          items:
            type: string
            minLength: 1
          description: Codes, for relabel.
        replace:
          type: boolean
          default: false
          description: 'For relabel: drop the present codes first.'
        visit:
          enum:
          - baseline
          - follow-up
          - ''
          type: string
          x-spec-enum-id: 640d2a82b09b1d4b
          default: ''
          description: |-
            For mark-visit.

            * `baseline` - baseline
            * `follow-up` - follow-up
      required:
      - action
      - recordings
      - study
    Deletion:
      type: object
      properties:
        recordings:
          type: integer
        subjects:
          type: integer
          description: Those who would have no recording left.
        results:
          type: array
          items:
            $ref: '#/components/schemas/AffectedResult'
      required:
      - recordings
      - results
      - subjects
    Experiment:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          maxLength: 200
        protocol:
          type: string
          readOnly: true
        headline:
          type: string
          readOnly: true
          description: The verdict. Empty until the job is done.
        job:
          $ref: '#/components/schemas/Job'
        spec:
          type: object
          additionalProperties: {}
          readOnly: true
        training_set:
          type: integer
          readOnly: true
          nullable: true
        matrices:
          type: array
          items:
            type: integer
          readOnly: true
        notes:
          type: string
        archived:
          type: boolean
        score_uv:
          type: number
          format: double
          readOnly: true
          nullable: true
          description: The mean RMSE of the verdict's leader, or of the first fit.
        score_of:
          type: string
          readOnly: true
          description: The fit and the segment that `score_uv` is for.
        original:
          type: integer
          readOnly: true
          nullable: true
        older_rule:
          type: boolean
          readOnly: true
        simulated:
          type: boolean
          readOnly: true
        out_of_date:
          type: array
          items:
            type: string
          readOnly: true
          description: Why it is out of date; empty if it is not.
        preprocessing:
          readOnly: true
        software_version:
          type: string
          readOnly: true
        created:
          type: string
          format: date-time
          readOnly: true
      required:
      - created
      - headline
      - id
      - job
      - matrices
      - name
      - older_rule
      - original
      - out_of_date
      - preprocessing
      - protocol
      - score_of
      - score_uv
      - simulated
      - software_version
      - spec
      - study
      - training_set
    FileFactsRequest:
      type: object
      description: What a file does not state itself, or states wrongly.
      properties:
        rate_hz:
          type: number
          format: double
        unit:
          type: string
          description: uV, mV, V, or one count's size such as 5uV.
          maxLength: 20
        leads:
          type: string
          description: Names in column order with commas, standard-12, or numbered.
          maxLength: 5000
        overrule:
          type: boolean
          description: Use the rate, unit and leads given even where the file states
            others.
        array:
          type: string
          description: The array to read, in a MATLAB, NumPy or HDF5 file that has
            several.
          maxLength: 500
        layout:
          type: string
          maxLength: 100
    FilteredRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        sex:
          enum:
          - female
          - male
          type: string
          description: |-
            * `female` - Female
            * `male` - Male
          x-spec-enum-id: d6713b157e7b4bdf
        min_age:
          type: number
          format: double
          maximum: 120
          minimum: 0
        max_age:
          type: number
          format: double
          maximum: 120
          minimum: 0
        layout:
          type: string
          maxLength: 100
      required:
      - study
    FullMatrix:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          maxLength: 200
        version:
          type: integer
          readOnly: true
        status:
          enum:
          - draft
          - approved
          - retired
          type: string
          description: |-
            * `draft` - Draft
            * `approved` - Approved
            * `retired` - Retired
          x-spec-enum-id: 58ca9002826545c2
        checksum:
          type: string
          readOnly: true
        method:
          type: string
          readOnly: true
        basis:
          type: array
          items:
            type: string
        targets:
          type: array
          items:
            type: string
        any_leads:
          type: boolean
          description: Whether it reads any standard leads. If so, basis and targets
            are only the default for scores.
        origin:
          type: string
          readOnly: true
        training_set:
          type: integer
          readOnly: true
          nullable: true
        simulated:
          type: boolean
          readOnly: true
        out_of_date:
          type: array
          items:
            type: string
          readOnly: true
          description: Why it is out of date; empty if it is not.
        preprocessing:
          readOnly: true
        software_version:
          type: string
          readOnly: true
        created:
          type: string
          format: date-time
          readOnly: true
        document:
          type: object
          additionalProperties: {}
          readOnly: true
          description: 'As the JSON export: coefficients and card, but not the file
            of an ONNX model.'
      required:
      - any_leads
      - basis
      - checksum
      - created
      - document
      - id
      - method
      - name
      - origin
      - out_of_date
      - preprocessing
      - simulated
      - software_version
      - study
      - targets
      - training_set
      - version
    Import:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        title:
          type: string
          maxLength: 200
        created:
          type: string
          format: date-time
          readOnly: true
        job:
          allOf:
          - $ref: '#/components/schemas/Job'
          nullable: true
      required:
      - created
      - id
      - job
      - study
    Invitation:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        role:
          enum:
          - owner
          - curator
          - analyst
          - viewer
          type: string
          description: |-
            * `owner` - Owner
            * `curator` - Curator
            * `analyst` - Analyst
            * `viewer` - Viewer
          x-spec-enum-id: 0a2a005c1fbf8fd4
        note:
          type: string
          title: For whom
          maxLength: 100
        expires:
          type: string
          format: date-time
        link:
          type: string
          format: uri
          description: Given only when the invitation is made.
        warning:
          type: string
          description: Why others cannot open the link, if they cannot.
      required:
      - expires
      - id
      - role
      - study
    Job:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        kind:
          type: string
          maxLength: 40
        title:
          type: string
          maxLength: 300
        state:
          enum:
          - queued
          - running
          - done
          - failed
          - crashed
          - cancelled
          type: string
          description: |-
            * `queued` - Queued
            * `running` - Running
            * `done` - Done
            * `failed` - Failed
            * `crashed` - Crashed
            * `cancelled` - Cancelled
          x-spec-enum-id: 610407b47b5eb419
        active:
          type: boolean
          description: Poll until this is false.
        progress:
          type: number
          format: double
        message:
          type: string
          maxLength: 300
        error:
          type: string
        created:
          type: string
          format: date-time
          readOnly: true
        started:
          type: string
          format: date-time
          nullable: true
        ended:
          type: string
          format: date-time
          nullable: true
      required:
      - active
      - created
      - id
      - kind
      - study
      - title
    JobRequest:
      type: object
      properties:
        kind:
          type: string
          minLength: 1
          maxLength: 40
        title:
          type: string
          minLength: 1
          maxLength: 300
        state:
          enum:
          - queued
          - running
          - done
          - failed
          - crashed
          - cancelled
          type: string
          description: |-
            * `queued` - Queued
            * `running` - Running
            * `done` - Done
            * `failed` - Failed
            * `crashed` - Crashed
            * `cancelled` - Cancelled
          x-spec-enum-id: 610407b47b5eb419
        active:
          type: boolean
          description: Poll until this is false.
        progress:
          type: number
          format: double
        message:
          type: string
          maxLength: 300
        error:
          type: string
        started:
          type: string
          format: date-time
          nullable: true
        ended:
          type: string
          format: date-time
          nullable: true
      required:
      - active
      - kind
      - title
    Layout:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          maxLength: 100
          pattern: ^[-a-zA-Z0-9_]+$
        in_use:
          type: boolean
        definition: {}
      required:
      - definition
      - id
      - name
      - study
    LeadSystemRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 200
      required:
      - name
    LogLine:
      type: object
      properties:
        at:
          type: string
          format: date-time
          readOnly: true
        text:
          type: string
      required:
      - at
      - text
    Matrix:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          maxLength: 200
        version:
          type: integer
          readOnly: true
        status:
          enum:
          - draft
          - approved
          - retired
          type: string
          description: |-
            * `draft` - Draft
            * `approved` - Approved
            * `retired` - Retired
          x-spec-enum-id: 58ca9002826545c2
        checksum:
          type: string
          readOnly: true
        method:
          type: string
          readOnly: true
        basis:
          type: array
          items:
            type: string
        targets:
          type: array
          items:
            type: string
        any_leads:
          type: boolean
          description: Whether it reads any standard leads. If so, basis and targets
            are only the default for scores.
        origin:
          type: string
          readOnly: true
        training_set:
          type: integer
          readOnly: true
          nullable: true
        simulated:
          type: boolean
          readOnly: true
        out_of_date:
          type: array
          items:
            type: string
          readOnly: true
          description: Why it is out of date; empty if it is not.
        preprocessing:
          readOnly: true
        software_version:
          type: string
          readOnly: true
        created:
          type: string
          format: date-time
          readOnly: true
      required:
      - any_leads
      - basis
      - checksum
      - created
      - id
      - method
      - name
      - origin
      - out_of_date
      - preprocessing
      - simulated
      - software_version
      - study
      - targets
      - training_set
      - version
    Member:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        user:
          type: string
        role:
          enum:
          - owner
          - curator
          - analyst
          - viewer
          type: string
          description: |-
            * `owner` - Owner
            * `curator` - Curator
            * `analyst` - Analyst
            * `viewer` - Viewer
          x-spec-enum-id: 0a2a005c1fbf8fd4
      required:
      - id
      - role
      - study
      - user
    MergeRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        others:
          type: array
          items:
            type: integer
            maximum: 9223372036854775807
            minimum: 1
            format: int64
          maxItems: 100
      required:
      - others
    NewClassRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          minLength: 1
          maxLength: 60
        rule:
          type: object
          additionalProperties:
            type: array
            items:
              type: string
              minLength: 1
          description: Codes under any, all, none, only.
      required:
      - name
      - rule
      - study
    NewExperimentRequest:
      type: object
      description: Give one of spec, toml and template.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        spec:
          description: The keys of a spec file.
        toml:
          type: string
          description: A spec file's text.
          maxLength: 256000
        template:
          type: string
          description: A template's name. It is sized to the study.
          maxLength: 100
      required:
      - study
    NewImportRequest:
      type: object
      description: What a file does not state itself, or states wrongly.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        rate_hz:
          type: number
          format: double
        unit:
          type: string
          description: uV, mV, V, or one count's size such as 5uV.
          maxLength: 20
        leads:
          type: string
          description: Names in column order with commas, standard-12, or numbered.
          maxLength: 5000
        overrule:
          type: boolean
          description: Use the rate, unit and leads given even where the file states
            others.
        array:
          type: string
          description: The array to read, in a MATLAB, NumPy or HDF5 file that has
            several.
          maxLength: 500
        layout:
          type: string
          maxLength: 100
        files:
          type: array
          items:
            type: string
            format: binary
        labels:
          type: string
          format: binary
          description: 'CSV or xlsx: record, subject, diagnoses, sex, age.'
        bad_channels:
          type: string
          maxLength: 5000
        derive:
          type: string
          description: Layouts whose leads are worked out from each map.
          maxLength: 1000
        min_likelihood:
          type: number
          format: double
          maximum: 100
          minimum: 0
        source:
          type: string
          maxLength: 200
        licence:
          type: string
          maxLength: 200
        citation:
          type: string
          maxLength: 2000
      required:
      - files
      - study
    NewInvitationRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        role:
          enum:
          - owner
          - curator
          - analyst
          - viewer
          type: string
          description: |-
            * `owner` - Owner
            * `curator` - Curator
            * `analyst` - Analyst
            * `viewer` - Viewer
          x-spec-enum-id: 0a2a005c1fbf8fd4
        days:
          type: integer
          maximum: 30
          minimum: 1
        note:
          type: string
          maxLength: 100
      required:
      - role
      - study
    NewLayoutRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        definition:
          type: object
          additionalProperties: {}
          description: A layout as this API, or its page's download, gives it.
      required:
      - definition
      - study
    NewMatrixRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        file:
          type: string
          format: binary
          description: JSON, CSV or ONNX.
        name:
          type: string
          maxLength: 200
        citation:
          type: string
          maxLength: 2000
        rows:
          enum:
          - targets
          - basis
          type: string
          x-spec-enum-id: 9fe4a958336a3b64
          description: |-
            What a plain table's rows are.

            * `targets` - targets
            * `basis` - basis
        basis_layout:
          type: string
          maxLength: 100
        target_layout:
          type: string
          maxLength: 100
        training_subjects:
          type: string
          minLength: 1
          description: Ids with commas. They are left out of its scores.
        training_folds:
          type: string
          minLength: 1
          description: Such as 1-8. They are left out of its scores.
        basis:
          type: string
          minLength: 1
          description: 'For ONNX: the leads that it is given, in order, with commas.'
        targets:
          type: string
          minLength: 1
          description: 'For ONNX: the leads that it returns, in order.'
        rate_hz:
          type: number
          format: double
          minimum: 20
          description: 'For ONNX: the rate that it expects.'
        unit:
          type: string
          description: 'For ONNX: uV (the default), mV or V.'
          maxLength: 10
        axes:
          enum:
          - leads-first
          - samples-first
          type: string
          x-spec-enum-id: 79cc1f7b3ab83cdf
          description: |-
            For ONNX, if its input's shape fits both.

            * `leads-first` - leads-first
            * `samples-first` - samples-first
        window:
          type: integer
          minimum: 1
          description: 'For ONNX: a fixed number of samples that it does not declare.'
        remove_baseline:
          type: boolean
          description: 'For ONNX: filter out baseline wander before deriving.'
      required:
      - file
      - study
    NewStudyRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 200
        slug:
          type: string
          minLength: 1
          description: Made from the name if absent.
          maxLength: 50
          pattern: ^[-a-zA-Z0-9_]+$
        description:
          type: string
          maxLength: 10000
      required:
      - name
    NewTrainingSetRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        sex:
          enum:
          - female
          - male
          type: string
          description: |-
            * `female` - Female
            * `male` - Male
          x-spec-enum-id: d6713b157e7b4bdf
        min_age:
          type: number
          format: double
          maximum: 120
          minimum: 0
        max_age:
          type: number
          format: double
          maximum: 120
          minimum: 0
        layout:
          type: string
          maxLength: 100
        name:
          type: string
          default: ''
          maxLength: 200
        counts:
          type: object
          additionalProperties:
            type: integer
          description: Subjects per class.
        shares:
          type: object
          additionalProperties:
            type: number
            format: double
          description: With `total`.
        total:
          type: integer
        seed:
          type: integer
          maximum: 2147483647
          minimum: 0
      required:
      - study
    NewValidationRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        study:
          type: string
          minLength: 1
          description: The study's short name.
          pattern: ^[-a-zA-Z0-9_]+$
        matrix:
          type: string
          minLength: 1
          description: A built-in's name, or the id or name of a matrix in a library.
          maxLength: 220
        matrix_study:
          type: string
          minLength: 1
          description: The study whose library holds the matrix, if that is another.
            The matrix is copied.
          pattern: ^[-a-zA-Z0-9_]+$
        limits:
          type: array
          items:
            type: object
            additionalProperties: {}
          description: Each has metric and at_most or at_least, and may have lead,
            groups and segment.
        limits_toml:
          type: string
          minLength: 1
          description: The text of a limits file, in their place.
          maxLength: 64000
        basis:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 100
          description: The leads to read, for a model that can read any.
          maxItems: 1000
        targets:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 100
          description: The derived leads to score. By default, all of them.
          maxItems: 1000
        only_folds:
          type: array
          items:
            type: integer
          description: Score only these folds of the labels.
        name:
          type: string
          maxLength: 200
      required:
      - matrix
      - study
    PaginatedAuditEventList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/AuditEvent'
    PaginatedClassList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Class'
    PaginatedExperimentList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Experiment'
    PaginatedImportList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Import'
    PaginatedInvitationList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Invitation'
    PaginatedJobList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Job'
    PaginatedLayoutList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Layout'
    PaginatedLogLineList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/LogLine'
    PaginatedMatrixList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Matrix'
    PaginatedMemberList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Member'
    PaginatedRecordingList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Recording'
    PaginatedStudyList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Study'
    PaginatedSubjectList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Subject'
    PaginatedTrainingSetList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/TrainingSet'
    PatchedExperimentChangeRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 200
        notes:
          type: string
          maxLength: 10000
        archived:
          type: boolean
    PatchedSettingsRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        preprocessing:
          type: object
          additionalProperties: false
          properties:
            filter:
              description: 'Diagnostic: 0.05-150 Hz with baseline removal. Monitoring:
                0.67-40 Hz. Both are zero-phase.'
              enum:
              - diagnostic
              - monitoring
              - none
              title: Filter
              type: string
            notch_hz:
              description: Removes 50 or 60 Hz interference and its harmonics.
              title: Mains notch (Hz)
              enum:
              - 50
              - 60
              - null
              type: integer
              nullable: true
            quantum_uv:
              description: Rounds the samples to this step before filtering, as a
                coarser recorder would; 5 µV is usual.
              title: Requantisation (µV)
              exclusiveMinimum: true
              maximum: 100
              type: number
              nullable: true
              minimum: 0
            rate_hz:
              description: Average beats are resampled to this rate, so that every
                recording weighs the same.
              maximum: 2000
              minimum: 100
              title: Analysis rate (Hz)
              type: integer
            analysis_version:
              description: Version 2 takes QRS onset and offset from the median lead,
                which agrees with ECG carts. Version 1, that of StudyHub 1.0.0, takes
                them from the outermost leads, so QRS reads 18 ms longer.
              enum:
              - 1
              - 2
              title: Analysis version
              type: integer
          description: Settings that are left out stay as they are.
        keep_originals:
          type: boolean
          nullable: true
    PatchedStudyChangeRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        name:
          type: string
          maxLength: 200
        description:
          type: string
          maxLength: 10000
    PatchedSubjectChangeRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        sex:
          enum:
          - female
          - male
          - ''
          type: string
          description: |-
            * `female` - Female
            * `male` - Male
          x-spec-enum-id: d6713b157e7b4bdf
        age:
          type: number
          format: double
          maximum: 120
          minimum: 0
          nullable: true
    Recording:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          maxLength: 300
        subject:
          type: integer
        pseudonym:
          type: string
        diagnoses:
          type: array
          items:
            type: string
        status:
          enum:
          - accepted
          - held
          - excluded
          - not-measurable
          - withdrawn
          type: string
          description: |-
            * `accepted` - Accepted
            * `held` - Held for review
            * `excluded` - Excluded
            * `not-measurable` - Not Measurable
            * `withdrawn` - Withdrawn
          x-spec-enum-id: ccd0e23926262f4a
        status_reason:
          type: string
          maxLength: 300
        simulated:
          type: boolean
        layout:
          type: string
          maxLength: 100
        leads:
          type: array
          items:
            type: string
        rate_hz:
          type: number
          format: double
        n_samples:
          type: integer
          maximum: 9223372036854775807
          minimum: 0
          format: int64
        visit:
          enum:
          - baseline
          - follow-up
          - ''
          type: string
          description: |-
            * `baseline` - Baseline
            * `follow-up` - Follow-up
          x-spec-enum-id: 49a25ac19acc0279
        pair:
          type: string
          maxLength: 200
        warnings: {}
        flags:
          type: array
          items:
            type: object
            additionalProperties: {}
          readOnly: true
        measurements:
          nullable: true
        corrections: {}
      required:
      - diagnoses
      - flags
      - id
      - leads
      - measurements
      - n_samples
      - name
      - pseudonym
      - rate_hz
      - study
      - subject
    Results:
      type: object
      properties:
        id:
          type: integer
        simulated:
          type: boolean
        rows:
          type: array
          items:
            type: object
            additionalProperties: {}
          description: training, test, method, lead_set, segment, lead, metric, value
        verdict:
          $ref: '#/components/schemas/Verdict'
        passed:
          type: boolean
          nullable: true
          description: Null without acceptance limits.
        limits:
          type: array
          items:
            type: object
            additionalProperties: {}
          description: Each limit as stated, with its status and its checks.
      required:
      - id
      - limits
      - passed
      - rows
      - simulated
      - verdict
    RoleChangeRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        role:
          enum:
          - owner
          - curator
          - analyst
          - viewer
          type: string
          description: |-
            * `owner` - Owner
            * `curator` - Curator
            * `analyst` - Analyst
            * `viewer` - Viewer
          x-spec-enum-id: 0a2a005c1fbf8fd4
      required:
      - role
    Settings:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        preprocessing:
          type: object
          additionalProperties: false
          properties:
            filter:
              description: 'Diagnostic: 0.05-150 Hz with baseline removal. Monitoring:
                0.67-40 Hz. Both are zero-phase.'
              enum:
              - diagnostic
              - monitoring
              - none
              title: Filter
              type: string
            notch_hz:
              description: Removes 50 or 60 Hz interference and its harmonics.
              title: Mains notch (Hz)
              enum:
              - 50
              - 60
              - null
              type: integer
              nullable: true
            quantum_uv:
              description: Rounds the samples to this step before filtering, as a
                coarser recorder would; 5 µV is usual.
              title: Requantisation (µV)
              exclusiveMinimum: true
              maximum: 100
              type: number
              nullable: true
              minimum: 0
            rate_hz:
              description: Average beats are resampled to this rate, so that every
                recording weighs the same.
              maximum: 2000
              minimum: 100
              title: Analysis rate (Hz)
              type: integer
            analysis_version:
              description: Version 2 takes QRS onset and offset from the median lead,
                which agrees with ECG carts. Version 1, that of StudyHub 1.0.0, takes
                them from the outermost leads, so QRS reads 18 ms longer.
              enum:
              - 1
              - 2
              title: Analysis version
              type: integer
          description: Settings that are left out stay as they are.
        keep_originals:
          type: boolean
          nullable: true
        job:
          allOf:
          - $ref: '#/components/schemas/Job'
          readOnly: true
          nullable: true
          description: It recomputes the beats, then changes the setting.
      required:
      - job
    StatusChangeRequest:
      type: object
      description: Base class for request bodies. It refuses unknown keys, so that
        a misspelt one is not ignored.
      properties:
        status:
          enum:
          - draft
          - approved
          - retired
          type: string
          description: |-
            * `draft` - Draft
            * `approved` - Approved
            * `retired` - Retired
          x-spec-enum-id: 58ca9002826545c2
      required:
      - status
    Study:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        slug:
          type: string
          title: Short name
          description: Used in addresses and commands.
          maxLength: 50
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          maxLength: 200
        description:
          type: string
        created:
          type: string
          format: date-time
          readOnly: true
      required:
      - created
      - id
      - name
      - slug
    Subject:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        pseudonym:
          type: string
          maxLength: 200
        sex:
          enum:
          - female
          - male
          - ''
          type: string
          description: |-
            * `female` - Female
            * `male` - Male
          x-spec-enum-id: d6713b157e7b4bdf
        age:
          type: number
          format: double
          nullable: true
          description: In years; 90 stands for everyone over 89.
        withdrawn:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        merged_into:
          type: integer
          readOnly: true
          nullable: true
      required:
      - id
      - merged_into
      - pseudonym
      - study
      - withdrawn
    Template:
      type: object
      properties:
        name:
          type: string
        title:
          type: string
        paper:
          type: string
        needs:
          type: string
        toml:
          type: string
        lacks:
          type: string
          description: 'With `study`: what it lacks; empty if nothing.'
      required:
      - name
      - needs
      - paper
      - title
      - toml
    TrainingSet:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        study:
          type: string
          readOnly: true
          pattern: ^[-a-zA-Z0-9_]+$
        name:
          type: string
          maxLength: 200
        counts:
          type: object
          additionalProperties:
            type: integer
          readOnly: true
        filters: {}
        seed:
          type: integer
          readOnly: true
        notes: {}
        simulated:
          type: boolean
          readOnly: true
        out_of_date:
          type: array
          items:
            type: string
          readOnly: true
          description: Why it is out of date; empty if it is not.
        preprocessing:
          readOnly: true
        software_version:
          type: string
          readOnly: true
        created:
          type: string
          format: date-time
          readOnly: true
      required:
      - counts
      - created
      - id
      - name
      - out_of_date
      - preprocessing
      - seed
      - simulated
      - software_version
      - study
    Verdict:
      type: object
      properties:
        text:
          type: string
        best:
          type: array
          items:
            type: string
          description: The leader, and those that the data cannot tell from it.
      required:
      - best
      - text
    Error:
      type: object
      required:
      - error
      properties:
        error:
          type: object
          required:
          - code
          - message
          - fields
          properties:
            code:
              type: string
            message:
              type: string
            fields:
              type: object
              additionalProperties:
                type: array
                items:
                  type: string
  securitySchemes:
    cookieAuth:
      type: apiKey
      in: cookie
      name: sessionid
    token:
      type: http
      scheme: bearer
